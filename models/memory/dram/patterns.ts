import type { Machine } from '../../settings/machine.js';

/** SplitMix64. */
function mix(index: number): bigint {
  const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
  let z = wrap(BigInt(index + 1) * 0x9e3779b97f4a7c15n);
  z = wrap((z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
  z = wrap((z ^ (z >> 27n)) * 0x94d049bb133111ebn);
  return z ^ (z >> 31n);
}

/** The byte address of each request. What they say of banks holds under `row-major`. */
export const DRAM_PATTERNS = {
  sequential: (index) => 64 * index,
  /** Over 1 GiB. */
  random: (index) => 64 * Number(BigInt.asUintN(24, mix(index))),
  /** Eight sequential streams, each in a bank of its own. */
  streams8: (index, { rowBytes }) => (index % 8) * (2 ** 27 + rowBytes) + 64 * Math.floor(index / 8),
  /** Always one bank, and never the same row twice running. */
  conflict: (index) => 2 ** 18 * (index % 4096),
} satisfies Record<string, (index: number, dram: Machine['dram']) => number>;

export type DramPatternName = keyof typeof DRAM_PATTERNS;
