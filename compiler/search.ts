import type { Int } from '../support/int.js';

/**
 * Compiled, this reads an element for nothing, so that the host has it in its cache when it is needed. Several such
 * misses overlap with each other, and with the code that follows. The index must be within the array.
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars
export function readAhead(_array: Int32Array | Uint16Array | Uint8Array | Float64Array, _index: Int): void {}

/**
 * How many words after `first` the first one that equals `value` lies, or at least `count` if none of so many does.
 * With a constant `count`, it compiles to vector comparisons without a branch (see codegen/vectors.ts).
 */
export function placeAmong(words: Int32Array, first: Int, count: Int, value: Int): Int {
  let place: Int = 0;
  while (place < count && words[first + place] !== value) place++;
  return place;
}

/**
 * Sets `bits` in `count` words from `first` on, unless one has any of them, and returns whether it did. A word below
 * `floor` counts as `floor`. With a constant count that is a multiple of four, it compiles to vector instructions.
 */
export function setIfAllClear(words: Int32Array, first: Int, count: Int, bits: Int, floor: Int): boolean {
  const end: Int = first + count;
  for (let at: Int = first; at < end; at++) if ((Math.max(words[at], floor) & bits) !== 0) return false;
  for (let at: Int = first; at < end; at++) words[at] = Math.max(words[at], floor) | bits;
  return true;
}
