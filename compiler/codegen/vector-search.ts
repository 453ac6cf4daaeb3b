/** `placeAmong` of ../search.ts, in SIMD instructions. */
import type { Objects } from './objects.js';
import { computed, Cost, toI32, type Value } from './values.js';
import { const32, memoryOp, Op, type Code } from './wasm.js';

const enum Vector {
  Words = 4,
  Bytes = 16,
  Prefix = 0xfd,
  Load = 0x00,
  Splat = 0x11,
  Equal = 0x37,
  /** This opcode takes two bytes. */
  Bitmask = 0xa4,
}

/** Undefined unless the count is a constant, and its matches fit the bits of a word. It may read 3 words too many. */
export function vectorSearch(
  objects: Objects,
  [words, first, count, value]: readonly Value[],
): Value | undefined {
  const length = count.form === 'constant' ? (count.value as number) : 0;
  if (length < 2 || length > 32) return undefined;
  const { address, offset } = objects.elementCell(words, first);
  const matches: Code[] = [];
  for (let at = 0; at < length; at += Vector.Words) {
    const load = [
      address,
      Vector.Prefix,
      memoryOp(Vector.Load as number, offset + (at / Vector.Words) * Vector.Bytes),
    ];
    const wanted = [toI32(value), Vector.Prefix, Vector.Splat];
    matches.push(load, wanted, Vector.Prefix, Vector.Equal, Vector.Prefix, Vector.Bitmask, 1);
    if (at > 0) matches.push(const32(at), Op.Shl32, Op.Or32);
  }
  return computed('i32', Cost.Load, [matches, Op.Ctz32]);
}
