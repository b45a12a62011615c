const SLAB_BYTES = 64 * 1024;

let slab = new ArrayBuffer(0);
let used = 0;

/**
 * A copy of a payload for observers' queues. Making a buffer costs as much as several dispatches, so small copies share
 * one; queues empty in order, so a slab is soon free again.
 */
export function queuedCopyOf(payload: Uint8Array): Uint8Array {
  const { length } = payload;
  if (length > SLAB_BYTES / 4) return new Uint8Array(payload);
  if (used + length > slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
  const copy = new Uint8Array(slab, used, length);
  used += length;
  copy.set(payload);
  return copy;
}
