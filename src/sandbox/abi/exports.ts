import type { Answer, GuestEvent, Outcome, ToolDescriptor, Verdict } from "../types.js";

/** An instance's functions, by either ABI. Only those of its role may be called. */
export interface Exports {
  run(event: GuestEvent): Verdict;
  observe(event: GuestEvent, outcome: Outcome): void;
  describe(): ToolDescriptor[];
  call(name: string, input: Uint8Array): Answer;
  score(tag: string, sample: Uint8Array): number;
  /** The guest's reason, if it refuses to start. */
  init(): string | undefined;
  shutdown(): void;
}

export const PROCEED: Verdict = Object.freeze({ verdict: "proceed" });
export const HALT: Verdict = Object.freeze({ verdict: "halt" });

/** A descriptor in guest memory: three pointers, each with a length. */
export const DESCRIPTOR_SIZE = 24;
/** What a descriptor counts for against `output`, beside its texts. */
export const DESCRIPTOR_WEIGHT = 256;
