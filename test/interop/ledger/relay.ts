import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

const NOTIFICATION = "A".charCodeAt(0);

/**
 * A relay on loopback in front of the test's own server, which loses what a network can lose.
 * `cut = "answer"` delivers the next append but not its answer; `"late"` also holds it back until `deliver()`.
 */
export async function startRelay(database) {
  const url = new URL(database);
  const [port, sockets] = [Number(url.port), []];
  const relay = { cut: undefined, deliver: undefined, silent: false, dropped: 0 };
  const listener = createServer((client) => {
    const server = connect(port, "127.0.0.1");
    let [held, rest] = [undefined, Buffer.alloc(0)];
    for (const socket of [client, server]) sockets.push(socket.setNoDelay().on("error", () => {}));
    client.on("close", () => held === undefined && server.destroy());
    server.on("close", () => client.destroy());

    client.on("data", (bytes) => {
      if (relay.silent) return;
      if (relay.cut === undefined || !bytes.includes("WITH moved")) return void server.write(bytes);
      held = bytes;
      relay.deliver = () => server.write(held);
      if (relay.cut === "answer") relay.deliver();
      relay.cut = undefined;
      client.destroy();
    });
    // Notifications are always lost, so that all who connect through here have only their polling.
    server.on("data", (bytes) => {
      rest = Buffer.concat([rest, bytes]);
      while (rest.length >= 5 && rest.length > rest.readUInt32BE(1)) {
        const message = rest.subarray(0, 1 + rest.readUInt32BE(1));
        rest = rest.subarray(message.length);
        if (message[0] === NOTIFICATION) relay.dropped++;
        else client.write(message);
      }
    });
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    listener.close();
  });
  url.port = listener.address().port;
  return Object.assign(relay, { database: url.href });
}
