/**
 * `{ ...object, ...more }`, for what runs with each event. On Node 20, a literal that begins with a spread and then adds
 * a key gives every object a hidden class of its own, which costs microseconds.
 */
export function joined<Base extends object, More extends object>(object: Base | undefined, more: More): Base & More {
  return Object.assign({}, object, more);
}
