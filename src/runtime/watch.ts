import { stat } from "node:fs/promises";
import { asTenterhookError } from "../shared/errors.js";
import type { Layout } from "../shared/layout.js";

const POLL_MS = 200;

/** What tells one version of the watched files from another. Adding to or replacing in `modules` changes its times. */
export async function stampOf({ manifest, signature, trust, modules }: Layout): Promise<string> {
  const stamps = [manifest, signature, trust, modules].map((path) =>
    stat(path).then(
      ({ ino, size, ctimeMs }) => `${ino} ${size} ${ctimeMs}`,
      () => "absent",
    ),
  );
  return (await Promise.all(stamps)).join();
}

/**
 * Calls `reload` once the files have changed from `stamp` and then stayed the same for a moment. It polls, because
 * file events are lost on network mounts and where a folder of symlinks is swapped. Returns the way to stop.
 */
export function watchFolder(
  layout: Layout,
  stamp: string,
  reload: () => Promise<unknown>,
  warn: (message: string) => void,
): () => void {
  let [tried, latest] = [stamp, stamp];
  let stopped = false;
  const timer = setTimeout(async () => {
    const previous = latest;
    latest = await stampOf(layout);
    if (latest === previous && latest !== tried && !stopped) {
      tried = latest;
      await reload().catch((error) => warn(`The running manifest stays: ${asTenterhookError(error).message}`));
    }
    if (!stopped) timer.refresh();
  }, POLL_MS).unref();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
