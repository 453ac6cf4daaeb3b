/**
 * Lets V8 compile a simulation's code for that simulation alone, which makes it about 1.5 times as fast.
 *
 * V8 treats what it finds on a prototype as a constant. So each part's arrays, neighbours and sizes move to a prototype
 * of its own: `this.tags[slot]` then compiles to one load from a fixed address, and means what it meant before.
 * The price is that every other simulation in the same thread runs slower.
 *
 * Covers `part` and the class instances that it holds, directly or not, except those in `spared` or in arrays.
 */
export function specialise(part: object, spared: Set<object>): void {
  const fields = part as Record<string, unknown>;
  const entries = Object.entries(part);
  const constants = Object.create(Object.getPrototypeOf(part) as object) as Record<string, unknown>;
  spared.add(part);

  // Deleting from the last field back keeps the object out of dictionary mode.
  for (const [name] of entries.toReversed()) delete fields[name];
  Object.setPrototypeOf(part, constants);
  for (const [name, value] of entries) (isLikelyState(value) ? fields : constants)[name] = value;

  for (const [, value] of entries) if (isPart(value) && !spared.has(value)) specialise(value, spared);
}

/** A wrong guess costs only speed: the first write to a field on the prototype gives the part its own again. */
function isLikelyState(value: unknown): boolean {
  return value === false || (typeof value === 'number' && (value <= 0 || value === Infinity));
}

function isPart(value: unknown): value is object {
  const isInstance = Object.prototype.toString.call(value) === '[object Object]';
  return isInstance && Object.getPrototypeOf(value) !== Object.prototype && Object.isExtensible(value);
}
