/** What the compiler does in SIMD instructions. */
import type { Cell } from './cells.js';
import { computed, Cost, costOf, toF64, toI32, type Value } from './values.js';
import { const32, memoryOp, Op, type Code } from './wasm.js';

const enum Vector {
  Words = 4,
  Bytes = 16,
  Prefix = 0xfd,
  Load = 0x00,
  Splat = 0x11,
  Equal = 0x37,
  SplatFloat = 0x14,
  ExtractFloat = 0x21,
  /** These opcodes take two bytes. */
  Bitmask = 0xa4,
  LesserFloats = 0xf6,
  GreaterFloats = 0xf7,
}

/** `next < best ? next : best`, or likewise with `>`. V8 would choose between two floats with a branch. */
export function extremeOfFloats(comparison: '<' | '>', best: Value, next: Value): Value {
  const vectors = [best, next].map((value) => [toF64(value), Vector.Prefix, Vector.SplatFloat]);
  const op = comparison === '<' ? Vector.LesserFloats : Vector.GreaterFloats;
  return computed('f64', costOf(best, next), [
    vectors,
    Vector.Prefix,
    op,
    1,
    Vector.Prefix,
    Vector.ExtractFloat,
    0,
  ]);
}

/** `placeAmong` of ../search.ts, from a cell on. Undefined unless the count is a constant, and its matches fit the bits of a word. It may read 3 words too many. */
export function vectorSearch({ address, offset }: Cell, count: Value, value: Value): Value | undefined {
  const length = count.form === 'constant' ? (count.value as number) : 0;
  if (length < 2 || length > 32) return undefined;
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
