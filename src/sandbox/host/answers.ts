import type { Answer } from "../types.js";

export type FileType = "regular-file" | "directory" | "symbolic-link" | "fifo" | "unknown";

export interface FileFacts {
  readonly type: FileType;
  readonly size: number;
  /** Milliseconds since 1970. */
  readonly modified: number;
}

/** One of WASI's file error codes. */
export interface FileError {
  readonly error: string;
}

/** All that a guest can learn which its input and settings do not tell it, by question. */
export interface Questions {
  "state.get": Uint8Array | null;
  "state.size": number;
  "state.entry-size": number;
  "app.call": Answer;
  "clock.monotonic": bigint;
  "clock.wall": bigint;
  "random.seed": Uint8Array;
  env: string | null;
  "fs.stat": FileFacts | FileError;
  "fs.link": string | FileError;
  "fs.list": readonly (readonly [name: string, type: FileType])[] | FileError;
  "fs.read": Uint8Array | FileError;
}

export type Question = keyof Questions;

export interface Exchange {
  readonly question: Question;
  readonly subject: string;
  readonly answer: Questions[Question];
}

const MAX_TAPE_BYTES = 32 * 1024 * 1024;
const EXCHANGE_WEIGHT = 256;

/** The answers of one start, or one call. */
export class Tape {
  readonly exchanges: Exchange[] = [];
  /** Whether answers beyond the bound were left out. */
  truncated = false;
  #left = MAX_TAPE_BYTES;

  /** Keeps a reference, so the answer must never change. */
  record(exchange: Exchange): void {
    this.#left -= EXCHANGE_WEIGHT + exchange.subject.length + weigh(exchange.answer);
    if (this.#left < 0) this.truncated = true;
    else this.exchanges.push(exchange);
  }
}

function weigh(answer: Questions[Question]): number {
  if (typeof answer === "string" || answer instanceof Uint8Array) return answer.length;
  if (Array.isArray(answer)) return answer.length * EXCHANGE_WEIGHT;
  if (typeof answer !== "object" || answer === null || !("ok" in answer)) return 0;
  return answer.ok ? answer.output.length : answer.error.length;
}

/** Stands in for the world outside during a replay. Throws a `Fault` if it has no answer. */
export type Script = (question: Question, subject: string) => Questions[Question];
