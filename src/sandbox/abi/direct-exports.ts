/** The canonical ABI of our exported interfaces, by hand: their types are fixed, and were checked at load. */
import type { Session } from "../host/session.js";
import type { Answer, GuestEvent, Outcome, ToolDescriptor, Verdict } from "../types.js";
import { DESCRIPTOR_SIZE, DESCRIPTOR_WEIGHT, type Exports, HALT, PROCEED } from "./exports.js";
import type { CoreFunction, GuestMemory } from "./memory.js";
import { type Name, nameOf } from "./name.js";

export interface Lifted {
  readonly func: CoreFunction;
  readonly postReturn: CoreFunction | undefined;
  readonly memory: GuestMemory;
}

const OUTCOMES = { proceeded: 0, skipped: 1, aborted: 2 } as const;

/** The hooks of a chain all get the same point and target, so the latest of each is kept encoded. */
function keepingLast(): (text: string) => Name {
  let last = "";
  let name = nameOf(last);
  return (text) => {
    if (text !== last) {
      name = nameOf(text);
      last = text;
    }
    return name;
  };
}

const encodePoint = keepingLast();
const encodeTarget = keepingLast();

export class DirectExports implements Exports {
  readonly #session: Session;
  readonly #lifted: Readonly<Record<keyof Exports, Lifted>>;

  constructor(session: Session, lifted: Readonly<Record<keyof Exports, Lifted>>) {
    this.#session = session;
    this.#lifted = lifted;
  }

  run(event: GuestEvent): Verdict {
    const lifted = this.#lifted.run;
    const { func, memory } = lifted;
    const point = encodePoint(event.point);
    const target = encodeTarget(event.target);
    const { payload } = event;
    const result = func(
      memory.putName(point),
      point.length,
      memory.putName(target),
      target.length,
      BigInt(event.tick),
      memory.putBytes(payload),
      payload.length,
    );
    const record = memory.record(result, 12);
    const tag = memory.tag(record);
    const verdict = tag === 0 ? PROCEED : this.#verdict(memory, tag, record + 4);
    this.#finish(lifted, result);
    return verdict;
  }

  observe(event: GuestEvent, outcome: Outcome): void {
    const lifted = this.#lifted.observe;
    const { func, memory } = lifted;
    const [point, target] = [encodePoint(event.point), encodeTarget(event.target)];
    const [pointAt, targetAt, payloadAt] = [
      memory.putName(point),
      memory.putName(target),
      memory.putBytes(event.payload),
    ];
    const tick = BigInt(event.tick);
    func(pointAt, point.length, targetAt, target.length, tick, payloadAt, event.payload.length, OUTCOMES[outcome]);
    this.#finish(lifted, 0);
  }

  describe(): ToolDescriptor[] {
    const lifted = this.#lifted.describe;
    const { func, memory } = lifted;
    const result = func();
    const list = memory.record(result, 8);
    const count = memory.word(list + 4);
    const first = memory.record(memory.word(list), count * DESCRIPTOR_SIZE);
    this.#session.countOutput(count * DESCRIPTOR_WEIGHT);
    const descriptors = Array.from({ length: count }, (_, index) => {
      const field = (offset: number): string => this.#text(memory, first + index * DESCRIPTOR_SIZE + offset);
      return { name: field(0), description: field(8), inputSchema: field(16) };
    });
    this.#finish(lifted, result);
    return descriptors;
  }

  call(name: string, input: Uint8Array): Answer {
    const lifted = this.#lifted.call;
    const { memory } = lifted;
    const result = callWithBytes(lifted, name, input);
    const record = memory.record(result, 12);
    const answer: Answer = isError(memory, record)
      ? { ok: false, error: this.#text(memory, record + 4) }
      : { ok: true, output: this.#bytes(memory, record + 4) };
    this.#finish(lifted, result);
    return answer;
  }

  score(tag: string, sample: Uint8Array): number {
    const result = callWithBytes(this.#lifted.score, tag, sample);
    this.#finish(this.#lifted.score, result);
    return result & 0xff;
  }

  init(): string | undefined {
    const lifted = this.#lifted.init;
    const { func, memory } = lifted;
    const result = func();
    const record = memory.record(result, 12);
    const reason = isError(memory, record) ? this.#text(memory, record + 4) : undefined;
    this.#finish(lifted, result);
    return reason;
  }

  shutdown(): void {
    const { func } = this.#lifted.shutdown;
    func();
    this.#finish(this.#lifted.shutdown, 0);
  }

  #verdict(memory: GuestMemory, tag: number, field: number): Verdict {
    if (tag === 1) return { verdict: "modify", payload: this.#bytes(memory, field) };
    if (tag === 2) return HALT;
    if (tag === 3) return { verdict: "skip", payload: this.#bytes(memory, field) };
    if (tag === 4) return { verdict: "abort", reason: this.#text(memory, field) };
    return memory.invalid(`there is no verdict ${tag}`);
  }

  /** Checks and counts the list or string that a field points to, before it is copied. Gives its length. */
  #admit(memory: GuestMemory, field: number): number {
    const length = memory.word(field + 4);
    memory.check(memory.word(field), length);
    this.#session.countOutput(length);
    return length;
  }

  #bytes(memory: GuestMemory, field: number): Uint8Array {
    return memory.bytes(memory.word(field), this.#admit(memory, field));
  }

  #text(memory: GuestMemory, field: number): string {
    return memory.text(memory.word(field), this.#admit(memory, field));
  }

  #finish({ postReturn }: Lifted, result: number): void {
    if (postReturn === undefined) return;
    this.#session.sealed = true;
    postReturn(result);
    this.#session.sealed = false;
  }
}

function callWithBytes({ func, memory }: Lifted, text: string, bytes: Uint8Array): number {
  const encoded = nameOf(text).bytes;
  return func(memory.putBytes(encoded), encoded.length, memory.putBytes(bytes), bytes.length);
}

function isError(memory: GuestMemory, record: number): boolean {
  const tag = memory.tag(record);
  return tag > 1 ? memory.invalid(`a result has no case ${tag}`) : tag === 1;
}
