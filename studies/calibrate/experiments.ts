/** Which points of which probes are measured on a host. */
import type { Host } from './host.js';
import type { Point } from './probes.js';

export interface Experiment {
  /** They differ only in their values. */
  readonly points: readonly Point[];
  readonly milliseconds: number;
  /**
   * `steady`: noise only ever slows it, and its visits must agree. `curve`: likewise, but near a knee they need not.
   * `typical`: chance can also speed it up, so its median counts. `sleeping`: likewise, and it gives up its CPU.
   */
  readonly nature: 'steady' | 'curve' | 'typical' | 'sleeping';
}

const MiB = 2 ** 20;

export const OPERATIONS = [
  'integer',
  'multiply',
  'divide',
  'floatAdd',
  'floatMultiply',
  'floatDivide',
  'squareRoot',
  'vector',
] as const;

/** The instructions of each window probe's group. */
export const WINDOW_GROUPS = { mix: 16, waiting: 8, loads: 8, stores: 8 } as const;

export const CHAINS = [1, 2, 4, 8, 12, 16, 24, 32, 48, 64];

/** Enough chains that a lap is quick, so that other users of a shared cache have little time to evict the ring. */
export const QUICK_CHAINS = 16;

export function pointOf(probe: string, size: number = 0, value: number = 1): Point {
  return { probe, size, value };
}

/** Powers of two, and the points halfway between them. */
function ladder(least: number, most: number): number[] {
  const powers = Array.from({ length: 40 }, (_, at) => 2 ** at);
  return powers.flatMap((power) => [power, 1.5 * power]).filter((one) => one >= least && one <= most);
}

/** After how many steps a random branch or jump repeats itself. No predictor learns the last. */
export const PERIODS = { 'random-branch': ladder(256, 2 ** 18), 'random-jump': ladder(32, 2 ** 15) };

/** The sizes, in bytes or in pages, at which a host is probed. */
export interface Sizes {
  /** Well inside one level, and well beyond the one before it. */
  readonly l1: number;
  readonly middle?: number;
  readonly last: number;
  readonly memory: number;
  readonly latencyCurve: readonly number[];
  readonly capacityCurve: readonly number[];
  readonly pageCurve: readonly number[];
}

export function sizesFor({ l1, middle, last }: Host): Sizes {
  const memory = ladder(Math.min(Math.max(4 * last.size, 128 * MiB), 512 * MiB), Infinity)[0];
  const beyond = Math.min(2 * last.size + (middle?.size ?? 0), memory / 2);
  const between = (above: number, size: number): number =>
    ladder(0, Math.min(4 * above, Math.sqrt(above * size), 3 * MiB + above)).at(-1) as number;
  const inLast = middle
    ? ladder(0, Math.min(3 * middle.size, middle.size + 0.75 * last.size)).at(-1)!
    : between(l1.size, last.size);
  return {
    l1: ladder(0, l1.size / 3).at(-1) as number,
    middle: middle && between(l1.size, middle.size),
    last: inLast,
    memory,
    latencyCurve: [...ladder(1024, beyond), memory],
    capacityCurve: ladder(inLast, beyond),
    pageCurve: ladder(16, 16_384),
  };
}

export function experimentsFor(host: Host): Experiment[] {
  const sizes = sizesFor(host);
  const levels = [sizes.l1, sizes.middle, sizes.last, sizes.memory].filter((size) => size !== undefined);
  const of = (
    nature: Experiment['nature'],
    probe: string,
    size: number = 0,
    values: readonly number[] = [1],
    milliseconds: number = 5,
  ): Experiment => ({ nature, milliseconds, points: values.map((value) => pointOf(probe, size, value)) });
  const simple = ['mix', 'chain-move', 'parallel-load', 'parallel-store', 'forward-integer', 'forward-float'];
  const groups = Array.from({ length: 24 }, (_, at) => 2 * at + 1);
  const twoCores = [
    of('typical', 'ping-pong', 0, [1], 20),
    of('sleeping', 'barriers', 0, [1], 20),
    of('curve', 'all-read', sizes.memory, [1], 20),
  ];
  return [
    ...OPERATIONS.flatMap((name) => [of('steady', `chain-${name}`), of('curve', `parallel-${name}`)]),
    ...[...simple, 'atomic', 'mutex', 'branches', 'short-loop', 'transfer', 'indexed-load', 'float-load'].map(
      (probe) => of('curve', probe),
    ),
    of('steady', 'random-branch', 0, [0]),
    ...Object.entries(PERIODS).map(([probe, periods]) => of('curve', probe, 0, periods)),
    ...sizes.latencyCurve.map((size) => of(levels.includes(size) ? 'steady' : 'curve', 'chase', size)),
    ...sizes.capacityCurve.map((size) => of('typical', 'chains', size, [QUICK_CHAINS], 20)),
    ...sizes.pageCurve.map((pages) => of('curve', 'chase-pages', pages)),
    of('curve', 'chains-pages', sizes.pageCurve.at(-1), [CHAINS.at(-1) as number]),
    of('curve', 'chains', sizes.memory, CHAINS),
    ...Object.keys(WINDOW_GROUPS).map((name) => of('curve', `window-${name}`, sizes.memory, groups, 2)),
    ...levels
      .slice(1)
      .flatMap((size) => ['reads', 'writes'].map((probe) => of('typical', probe, size, [1], 20))),
    ...(host.cpus.length > 1 ? twoCores : []),
  ];
}
