/** One bank of a cache, as CACTI would build it. */
import { PARALLEL_CACHE, SERIAL_CACHE } from './coefficients.js';
import { evaluate, outsideTable } from './surface.js';

/** A first level reads tags and data together, for speed. The others read them in turn, for energy. */
export type LookUp = 'parallel' | 'serial';

export interface CacheShape {
  readonly size: number;
  readonly ways: number;
}

export interface Technology {
  readonly clockGHz: number;
  readonly lineBytes: number;
  readonly power: { readonly nodeNm: number };
}

export interface CacheArray {
  readonly accessNs: number;
  /** Of a word if the look-up is parallel, and of a line if it is serial. */
  readonly readNj: number;
  readonly writeNj: number;
  readonly leakageMw: number;
  readonly areaMm2: number;
  readonly extrapolated: readonly string[];
}

export function cacheArray(lookUp: LookUp, { size, ways }: CacheShape, chip: Technology): CacheArray {
  const surface = lookUp === 'parallel' ? PARALLEL_CACHE : SERIAL_CACHE;
  const inputs = { nodeNm: chip.power.nodeNm, sizeBytes: size, ways, lineBytes: chip.lineBytes };
  return { ...evaluate(surface, inputs), extrapolated: outsideTable(surface, inputs) };
}

/** A cache's latency in cycles: as given, or for `auto` what its size and ways take. */
export function cacheLatency(
  lookUp: LookUp,
  cache: CacheShape & { readonly latency: number | 'auto' },
  chip: Technology,
): number {
  if (cache.latency !== 'auto') return cache.latency;
  return Math.ceil(cacheArray(lookUp, cache, chip).accessNs * chip.clockGHz);
}
