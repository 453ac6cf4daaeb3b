/** A search of a few words, which compiles to vector comparisons without a branch. */
import type { Int } from '../support/int.js';
import type { Objects } from './objects.js';
import { computed, Cost, narrow, type Value } from './values.js';
import { const32, memoryOp, Op, type Code } from './wasm.js';

/** How many words from `first` the first that equals `value` lies, or at least `count` if none of so many does. */
export function placeAmong(words: Int32Array, first: Int, count: Int, value: Int): Int {
  let place: Int = 0;
  while (place < count && words[first + place] !== value) place++;
  return place;
}

const enum Vector {
  Words = 4,
  Bytes = 16,
  Prefix = 0xfd,
  Load = 0x00,
  Splat = 0x11,
  Equal = 0x37,
  /** This one takes two bytes. */
  Bitmask = 0xa4,
}

/** Undefined unless the count is known, and its matches fit the bits of a word. It may read up to 3 words too many. */
export function vectorSearch(
  objects: Objects,
  [words, first, count, value]: readonly Value[],
): Value | undefined {
  if (count.form !== 'known' || (count.value as number) > 32 || (count.value as number) < 2) return undefined;
  const { address, offset } = objects.elementCell(words, first);
  const matches: Code[] = [];
  for (let at = 0; at < (count.value as number); at += Vector.Words) {
    const load = [
      address,
      Vector.Prefix,
      memoryOp(Vector.Load as number, offset + (at / Vector.Words) * Vector.Bytes),
    ];
    const wanted = [narrow(value), Vector.Prefix, Vector.Splat];
    matches.push(load, wanted, Vector.Prefix, Vector.Equal, Vector.Prefix, Vector.Bitmask, 1);
    if (at > 0) matches.push(const32(at), Op.Shl32, Op.Or32);
  }
  return computed('narrow', Cost.Load, [matches, Op.Ctz32]);
}
