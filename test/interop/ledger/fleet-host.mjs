// One host of a fleet. It dispatches and writes receipts without pause, trips its own hook for each line on stdin,
// and prints what it sees as JSON Lines.
import { writeSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { openHost } from "tenterhook";

const { dir, database, hostId } = JSON.parse(process.argv[2]);
const say = (news) => writeSync(1, `${JSON.stringify(news)}\n`);
const host = await openHost({ dir, database, hostId, onWarning: () => {} });
const send = (text) =>
  host.dispatch({ point: "tool.pre_execute", target: `app::${hostId}`, payload: Buffer.from(text) });

let running = true;
createInterface(process.stdin)
  .on("line", () => send("!"))
  .on("close", () => {
    running = false;
  });

async function dispatchLoad() {
  for (let proceeded = 0; running; await sleep(20)) {
    for (let event = 0; event < 100; event++) if (send("{}").outcome === "proceeded") proceeded++;
    const out = host.modules().filter(({ status }) => status === "quarantined");
    say({
      proceeded,
      out: out
        .map(({ name }) => name)
        .sort()
        .join(""),
    });
  }
}

async function receiptLoad() {
  for (let index = 0; running; index++) {
    const reason = `${hostId} ${process.pid} ${index}`;
    const enabled = host.modules().find(({ name }) => name === `switch-${hostId}`).status === "active";
    await host[enabled ? "disable" : "enable"](`switch-${hostId}`, { reason });
    say({ acknowledged: reason });
  }
}

await Promise.all([dispatchLoad(), receiptLoad()]);
await host.close();
