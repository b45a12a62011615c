import { quote } from "../../shared/text.js";
import { Fault } from "../fault.js";
import { SandboxedGuest } from "../guest.js";
import type { Exchange, Question } from "../host/answers.js";
import { NO_SERVICES } from "../host/session.js";
import type { CallResult, Component, Replay } from "../types.js";
import { readRecording } from "./read.js";
import type { Recording } from "./write.js";

const describe = ({ question, subject }: Omit<Exchange, "answer">): string =>
  subject === "" ? question : `${question} ${quote(subject)}`;

/** Gives a guest the recorded answers in order, and notes where it first asks for something else. */
class Playback {
  divergence: string | undefined;
  readonly #exchanges: readonly Exchange[];
  readonly #truncated: boolean;
  #next = 0;

  constructor({ startTape, callTape }: Recording) {
    const after = startTape?.truncated ? [] : (callTape?.exchanges ?? []);
    this.#exchanges = [...(startTape?.exchanges ?? []), ...after];
    this.#truncated = startTape?.truncated === true || callTape?.truncated === true;
  }

  answer(question: Question, subject: string): Exchange["answer"] {
    const recorded = this.#exchanges[this.#next++];
    if (recorded?.question === question && recorded.subject === subject) return recorded.answer;
    const end = this.#truncated ? "the record was cut off at its size limit" : "the record has no more answers";
    const instead = recorded === undefined ? end : `the record has ${describe(recorded)}`;
    this.divergence = `The guest asked for ${describe({ question, subject })}, but ${instead}.`;
    throw new Fault("other", "diverged", this.divergence);
  }

  finish(): void {
    const unasked = this.#exchanges[this.#next];
    if (unasked !== undefined)
      this.divergence ??= `The guest never asked for ${describe(unasked)}, which the record has.`;
  }
}

function rerun(guest: SandboxedGuest, { request, startedByCall }: Recording): CallResult<unknown> {
  const started = startedByCall ? undefined : guest.start();
  if (started?.trap !== undefined) return started;
  return request.kind === "stop" ? guest.stop() : guest.serve(request);
}

/** Runs a recorded call again on a new instance. It reads no file, variable, clock or state of this machine's. */
export async function replayEvidence(component: Component, bytes: Uint8Array): Promise<Replay> {
  const recording = readRecording(bytes);
  const { earlierCalls } = recording;
  const recorded = { trap: recording.trap, fuel: recording.fuel, hostFuel: recording.hostFuel };
  if (recorded.trap?.trapClass === "budget-exceeded" && recorded.trap.cause === "deadline") {
    const divergence = "The call was stopped by the wall clock, which a replay cannot reproduce.";
    return { recorded, rerun: { trap: undefined, fuel: 0, hostFuel: 0 }, earlierCalls, divergence };
  }
  const playback = new Playback(recording);
  const settings = { ...recording.settings, maxCalls: undefined, dir: "/" };
  const guest = new SandboxedGuest(component, settings, NO_SERVICES, (...asked) => playback.answer(...asked));
  try {
    const { trap, fuel, hostFuel } = rerun(guest, recording);
    playback.finish();
    return { recorded, rerun: { trap, fuel, hostFuel }, earlierCalls, divergence: playback.divergence };
  } finally {
    guest.discard();
  }
}
