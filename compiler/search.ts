import type { Int } from '../support/int.js';

/**
 * How many words after `first` the first one that equals `value` lies, or at least `count` if none of so many does.
 * With a constant `count`, it compiles to vector comparisons without a branch (see codegen/vector-search.ts).
 */
export function placeAmong(words: Int32Array, first: Int, count: Int, value: Int): Int {
  let place: Int = 0;
  while (place < count && words[first + place] !== value) place++;
  return place;
}
