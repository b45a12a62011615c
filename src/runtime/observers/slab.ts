// Copies of payloads for observers' queues. Making a buffer costs as much as several dispatches, so small copies share
// one; queues empty in order, so a slab is soon free again.

const SLAB_BYTES = 64 * 1024;
const SPARE_SLABS = 4;

const spares: ArrayBuffer[] = [];
let slab = new ArrayBuffer(0);
let used = 0;

/** Makes slabs ahead, off the dispatch path. Writing to them takes their page faults off it too. */
export function restockSlabs(): void {
  while (spares.length < SPARE_SLABS) spares.push(new Uint8Array(SLAB_BYTES).fill(0).buffer);
}

export function queuedCopyOf(payload: Uint8Array): Uint8Array {
  const { length } = payload;
  if (length > SLAB_BYTES / 4) return new Uint8Array(payload);
  if (used + length > slab.byteLength) {
    slab = spares.pop() ?? new ArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  const copy = new Uint8Array(slab, used, length);
  used += length;
  copy.set(payload);
  return copy;
}
