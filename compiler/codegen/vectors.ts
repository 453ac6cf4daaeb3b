/** What the compiler does in SIMD instructions. */
import type { Cell } from './cells.js';
import { computed, Cost, costOf, toF64, toI32, type Value } from './values.js';
import { block, const32, jump, memoryOp, Op, Type, unsigned, type Code } from './wasm.js';

const enum Vector {
  Words = 4,
  Bytes = 16,
  Prefix = 0xfd,
  Load = 0x00,
  Store = 0x0b,
  And = 0x4e,
  Or = 0x50,
  AnyBit = 0x53,
  Splat = 0x11,
  Equal = 0x37,
  SplatFloat = 0x14,
  ExtractFloat = 0x21,
  Bitmask = 0xa4,
  Greater = 0xb8,
  LesserFloats = 0xf6,
  GreaterFloats = 0xf7,
}

/** `next < best ? next : best`, or likewise with `>`. V8 would choose between two floats with a branch. */
export function extremeOfFloats(comparison: '<' | '>', best: Value, next: Value): Value {
  const vectors = [best, next].map((value) => [toF64(value), instruction(Vector.SplatFloat)]);
  const op = comparison === '<' ? Vector.LesserFloats : Vector.GreaterFloats;
  return computed('f64', costOf(best, next), [vectors, instruction(op), instruction(Vector.ExtractFloat), 0]);
}

/** `placeAmong` of ../search.ts, from a cell on. Undefined unless the count is a constant, and its matches fit the bits of a word. It may read 3 words too many. */
export function vectorSearch({ address, offset }: Cell, [count, value]: readonly Value[]): Value | undefined {
  const length = count.form === 'constant' ? (count.value as number) : 0;
  if (length < 2 || length > 32) return undefined;
  const matches: Code[] = [];
  for (let at = 0; at < length; at += Vector.Words) {
    const load = [address, access(Vector.Load, offset + (at / Vector.Words) * Vector.Bytes)];
    matches.push(load, splat(value), instruction(Vector.Equal), instruction(Vector.Bitmask));
    if (at > 0) matches.push(const32(at), Op.Shl32, Op.Or32);
  }
  return computed('i32', Cost.Load, [matches, Op.Ctz32]);
}

/** `setIfAllClear` of ../search.ts, from a cell on. Undefined unless the count is a constant, of a few whole vectors. */
export function vectorSet(
  { address, offset }: Cell,
  [count, bits, floor]: readonly Value[],
): Value | undefined {
  const vectors = count.form === 'constant' ? (count.value as number) / Vector.Words : 0;
  if (![1, 2, 3, 4].includes(vectors)) return undefined;
  const whole = block(Op.Block, Type.I32);
  const tests: Code[] = [];
  const stores: Code[] = [];
  for (let at = offset; at < offset + vectors * Vector.Bytes; at += Vector.Bytes) {
    const raised = [address, access(Vector.Load, at), splat(floor), instruction(Vector.Greater)];
    const isAnySet = [raised, splat(bits), instruction(Vector.And), instruction(Vector.AnyBit)];
    tests.push(const32(0), isAnySet, jump(Op.JumpIf, whole), Op.Drop);
    stores.push(address, raised, splat(bits), instruction(Vector.Or), access(Vector.Store, at));
  }
  whole.body = [tests, stores, const32(1)];
  return computed('boolean', Cost.Effects, whole);
}

function instruction(op: Vector): Code {
  return [Vector.Prefix, unsigned(op)];
}

function access(op: Vector.Load | Vector.Store, offset: number): Code {
  return [Vector.Prefix, memoryOp(op as number, offset)];
}

/** A vector with the value in every word. */
function splat(value: Value): Code {
  return [toI32(value), instruction(Vector.Splat)];
}
