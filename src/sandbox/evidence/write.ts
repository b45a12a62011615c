import { toBase64, toUtf8 } from "../../shared/text.js";
import type { Exchange, Tape } from "../host/answers.js";
import type { CallContext, Evidence, GuestRequest, GuestSettings, Trap } from "../types.js";

export const EVIDENCE_VERSION = 1;

/** All that an evidence file holds. docs/evidence.md gives its form. */
export interface Recording extends Omit<Evidence, "kind" | "point" | "target"> {
  /** Whether the instance was started to serve this request, which then saw the start's uncommitted writes. */
  readonly startedByCall: boolean;
  readonly startTape: Pick<Tape, "exchanges" | "truncated"> | undefined;
  readonly callTape: Pick<Tape, "exchanges" | "truncated"> | undefined;
}

function contextJson({ principal, metadata, depth }: CallContext): object {
  return { principal: principal ?? null, metadata: [...(metadata ?? [])], depth };
}

function requestJson(request: GuestRequest): object {
  const { kind } = request;
  if (kind === "call")
    return { kind, name: request.name, input: toBase64(request.input), ...contextJson(request.context) };
  if (kind === "probe") return { kind, tag: request.tag, sample: toBase64(request.sample) };
  if (kind !== "run" && kind !== "observe") return { kind };
  const { point, target, tick, payload } = request.event;
  const outcome = kind === "observe" ? request.outcome : undefined;
  return { kind, point, target, tick, payload: toBase64(payload), outcome, ...contextJson(request.event) };
}

function answerJson(answer: Exchange["answer"]): unknown {
  if (answer instanceof Uint8Array) return toBase64(answer);
  if (typeof answer === "bigint") return String(answer);
  if (typeof answer !== "object" || answer === null || !("ok" in answer)) return answer;
  return answer.ok ? { output: toBase64(answer.output) } : { error: answer.error };
}

function tapeJson(tape: Recording["callTape"]): object {
  const answers = tape?.exchanges.map(({ question, subject, answer }) => ({
    question,
    subject,
    answer: answerJson(answer),
  }));
  return { answers: answers ?? [], truncated: tape?.truncated ?? false };
}

function trapJson({ trapClass, cause, message, stack, starting }: Trap): object {
  return { trap_class: trapClass, cause, message, stack, starting };
}

export function writeEvidence(recording: Recording): Uint8Array {
  const { limits, grants, config } = recording.settings;
  const { fuel, memory, stack, output, effects, log, handles, state } = limits;
  const renamed = {
    init_fuel: limits.initFuel,
    table_elements: limits.tableElements,
    core_instances: limits.coreInstances,
  };
  const file = {
    schema_version: EVIDENCE_VERSION,
    trap: recording.trap === undefined ? null : trapJson(recording.trap),
    fuel: recording.fuel,
    host_fuel: recording.hostFuel,
    earlier_calls: recording.earlierCalls,
    started_by_call: recording.startedByCall,
    limits: { fuel, memory, stack, output, effects, log, handles, state, ...renamed },
    grants,
    config: Object.entries(config),
    request: requestJson(recording.request),
    start: tapeJson(recording.startTape),
    call: tapeJson(recording.callTape),
  };
  return toUtf8(`${JSON.stringify(file)}\n`);
}

/** Evidence for a call whose thread was stopped at its deadline, and took its record of answers with it. */
export function deadlineEvidence(settings: GuestSettings, request: GuestRequest, trap: Trap): Uint8Array {
  const lost = { exchanges: [], truncated: true };
  const unknown = { fuel: 0, hostFuel: 0, earlierCalls: 0, startedByCall: false };
  return writeEvidence({ settings, request, trap, ...unknown, startTape: lost, callTape: lost });
}
