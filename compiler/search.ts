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
