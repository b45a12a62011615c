// Reruns the call behind a quarantine. Each input is tied to the signed log first: the receipt by its proof, the
// module and the evidence by their digests, and the evidence's settings by the manifest that the receipt names.
import { isDeepStrictEqual } from "node:util";
import {
  isQuarantine,
  type LogReader,
  parseReceipt,
  proveInclusion,
  type QuarantineBody,
  type Receipt,
} from "../ledger/index.js";
import { readEvidence, replayEvidence } from "../sandbox/evidence/index.js";
import { type GuestSettings, loadComponent, type Replay } from "../sandbox/index.js";
import { demangle } from "../shared/demangle.js";
import { TenterhookError } from "../shared/errors.js";
import { counted } from "../shared/receipt-text.js";
import type { LogTrust, ModuleEntry } from "../trust/index.js";
import { entryOf, optionalBlob, requiredBlob, storedManifest, unsupported } from "./stored.js";
import type { CallEnding, ReplayObstacle, ReplayResult } from "./types.js";

async function provedQuarantine(reader: LogReader, trust: LogTrust, seq: number): Promise<Receipt & QuarantineBody> {
  const receipt = parseReceipt((await proveInclusion(reader, trust, seq)).line);
  if (receipt !== undefined && isQuarantine(receipt)) return receipt;
  const problem = `Receipt ${seq} is a ${receipt?.type ?? "damaged line"}, and only a quarantine can be replayed.`;
  throw new TenterhookError("usage", problem, "Find one with `tenterhook audit list --type quarantine`.");
}

/** Under a smaller budget or fewer grants, any module can be made to trap. */
function checkSettings(used: Pick<GuestSettings, "limits" | "grants" | "config">, entry: ModuleEntry): void {
  for (const key of ["limits", "grants", "config"] as const) {
    if (isDeepStrictEqual({ ...used[key] }, { ...entry[key] })) continue;
    throw unsupported(`The evidence was recorded with other ${key} than the manifest gives ${entry.name}.`);
  }
}

function endingOf({ trap, fuel, hostFuel }: Replay["rerun"]): CallEnding {
  const trapped = trap && { trap_class: trap.trapClass, cause: trap.cause, stack: trap.stack.map(demangle) };
  return { ...trapped, fuel, host_fuel: hostFuel };
}

function judge(recorded: CallEnding, rerun: CallEnding, replay: Replay): [ReplayObstacle | undefined, string] {
  // A receipt claims the guest's own fuel, in Wasmtime's units. The price of host calls is no part of its claim.
  const sameTrap = rerun.trap_class === recorded.trap_class && rerun.cause === recorded.cause;
  if (sameTrap && rerun.fuel === recorded.fuel && replay.divergence === undefined) {
    return [undefined, "The pinned module reached the same trap at the same fuel."];
  }
  if (recorded.trap_class === "other" && recorded.cause === "schema" && rerun.trap_class === undefined) {
    return [
      "schema",
      "The call returned, and the application's schema refused its value. The log does not hold that schema.",
    ];
  }
  const how = replay.divergence === undefined ? "" : ` ${replay.divergence}`;
  const { trap, fuel } = replay.recorded;
  if (trap?.trapClass !== recorded.trap_class || trap?.cause !== recorded.cause || fuel !== recorded.fuel) {
    return ["diverged", "The receipt claims another ending than its own evidence records."];
  }
  if (replay.earlierCalls === 0) {
    return ["diverged", `The call ended otherwise, though its instance had no earlier state.${how}`];
  }
  const state = `The instance carried state from ${counted(replay.earlierCalls, "earlier call")}, which the evidence does not hold.`;
  return ["earlier-state", `${state}${how} With instance = "fresh" in the manifest, no call has earlier state.`];
}

export async function replay(reader: LogReader, trust: LogTrust, seq: number): Promise<ReplayResult> {
  const receipt = await provedQuarantine(reader, trust, seq);
  const { name, trap_class, cause, fuel } = receipt;
  const result = (obstacle: ReplayObstacle | undefined, message: string, recorded: CallEnding): ReplayResult => ({
    seq,
    name,
    reproduced: obstacle === undefined,
    ...(obstacle && { obstacle }),
    message,
    recorded,
  });

  const bytes = await optionalBlob(reader, "evidence", receipt.evidence_digest);
  if (bytes === undefined || bytes.length === 0) {
    const fate = bytes === undefined ? "was deleted" : "could not be recorded";
    return result("evidence-deleted", `The evidence ${fate}, so the call's input is unknown.`, {
      trap_class,
      cause,
      fuel,
    });
  }
  const entry = entryOf(await storedManifest(reader, receipt.manifest_digest), receipt);
  const evidence = readEvidence(bytes);
  checkSettings(evidence.settings, entry);
  // What is to be reproduced is the receipt's claim, whatever the evidence says of itself.
  const recorded = { ...endingOf(evidence), trap_class, cause, fuel };
  if (trap_class === "budget-exceeded" && cause === "deadline") {
    return result("deadline", "The call was stopped by the wall clock, which no rerun can reproduce.", recorded);
  }

  const component = await loadComponent(await requiredBlob(reader, "module", entry.digest), { name });
  const replayed = await replayEvidence(component, bytes);
  const rerun = endingOf(replayed.rerun);
  return { ...result(...judge(recorded, rerun, replayed), recorded), rerun };
}
