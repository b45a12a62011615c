import type { Component, GuestSettings } from "../../sandbox/index.js";
import type { Job } from "./jobs.js";

export interface Setup {
  readonly component: Component;
  readonly settings: GuestSettings;
  readonly state: ReadonlyMap<string, Uint8Array>;
}

/** With jobs, the worker answers with a list of `Done`. Without, it drops the guest and says nothing. */
export interface Request {
  readonly id: number;
  readonly setup?: Setup | undefined;
  readonly jobs?: readonly Job[];
}

/** Slots of the shared array by which a worker shows, even while it is stuck, which job it is in. */
export const SEQUENCE = 0;
export const JOB_INDEX = 1;
export const NO_JOB = -1;
