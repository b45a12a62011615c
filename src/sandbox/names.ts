export const PLUGIN = "tenterhook:plugin/";

const NETWORK =
  /^wasi:(?:(sockets)\/(?:network|instance-network|ip-name-lookup|(?:tcp|udp)(?:-create-socket)?)|(http)\/(?:types|outgoing-handler))$/;

export function withoutVersion(name: string): string {
  return name.split("@", 1)[0] ?? name;
}

/** `sockets` or `http` for an interface that links but can never be called. */
export function networkKindOf(name: string): string | undefined {
  const [, sockets, http] = NETWORK.exec(withoutVersion(name)) ?? [];
  return sockets ?? http;
}
