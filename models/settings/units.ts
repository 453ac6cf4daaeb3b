/** The kinds of setting that take a unit: times, clocks and bandwidths. */
import { formatCount } from '../../support/format.js';
import { parseNumber } from '../../support/sizes.js';
import { real, whole, type ValueKind } from './setting.js';

/** A time that does not depend on the clock, in the one form that parsing gives. */
export type Nanoseconds = `${number}ns`;

/** Each unit in lower case, with its worth in the unit that the setting is held in. */
export type Units = ReadonlyMap<string, number>;

const NANOSECONDS = units({ ps: 1e-3, ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9 });
const CYCLES = units({ '': 1, cycle: 1, cycles: 1 });
const GIGAHERTZ = units({ '': 1, hz: 1e-9, khz: 1e-6, mhz: 1e-3, ghz: 1 });
const GIGABYTES_A_SECOND = units({
  '': 1,
  'b/s': 1e-9,
  'kb/s': 1e-6,
  'mb/s': 1e-3,
  'gb/s': 1,
  'tb/s': 1e3,
  'kib/s': 2 ** 10 / 1e9,
  'mib/s': 2 ** 20 / 1e9,
  'gib/s': 2 ** 30 / 1e9,
  'tib/s': 2 ** 40 / 1e9,
});

/** Letter case is ignored elsewhere, but `Gb/s` means bits, and reading it as bytes would be 8 times off. */
const BITS_A_SECOND = /[KMGT]i?b\/s\s*$/;

export function units(worths: Record<string, number>): Units {
  return new Map(Object.entries(worths));
}

/** Drops the error of a product of floats, so that `2660MHz` is exactly 2.66. */
function tidy(value: number): number {
  return Number(value.toPrecision(15));
}

/** A number with one of the known units, in the unit that is worth 1. */
export function parseQuantity(given: unknown, known: Units): number | undefined {
  if (typeof given !== 'string' && typeof given !== 'number') return undefined;
  const text = String(given).trim();
  const unitAt = text.search(/[^\d.][^\d]*$|$/);
  const number = parseNumber(text.slice(0, unitAt));
  const worth = known.get(text.slice(unitAt).trim().toLowerCase());
  if (number === undefined || worth === undefined) return undefined;
  return worth === 1 ? number : tidy(number * worth);
}

export function isNanoseconds(value: unknown): value is Nanoseconds {
  return typeof value === 'string' && /\dns$/.test(value);
}

/** A number of cycles from `least` to `most`, or a time. */
export function duration(
  least: number,
  most: number,
  { fractions = false, clock = 'clockGHz' }: { fractions?: boolean; clock?: string } = {},
): ValueKind<number | Nanoseconds> {
  const cycles = (fractions ? real : whole)(least, most);
  return {
    expected: `${least} to ${formatCount(most)} ${fractions ? '' : 'whole '}cycles, or a time in ps, ns, us or ms`,
    timing: {
      clock,
      most,
      cyclesIn: (ns, clockGHz) => Math.max(least, (fractions ? Number : Math.round)(tidy(ns * clockGHz))),
    },
    parse(given) {
      const ns = parseQuantity(given, NANOSECONDS);
      if (ns === undefined) return cycles.parse(parseQuantity(given, CYCLES));
      return Number.isFinite(ns) && (least > 0 ? ns > 0 : ns >= 0) ? `${ns}ns` : undefined;
    },
  };
}

export const CLOCK: ValueKind<number> = {
  expected: 'a number of GHz from 0.001 to 100, or a clock such as 800MHz',
  parse: (given) => real(0.001, 100).parse(parseQuantity(given, GIGAHERTZ)),
};

export const BANDWIDTH: ValueKind<number> = {
  expected: 'a number of GB/s from 0.001 to 100,000, or bytes a second such as 800MB/s or 12GiB/s',
  parse: (given) =>
    BITS_A_SECOND.test(String(given))
      ? undefined
      : real(0.001, 100_000).parse(parseQuantity(given, GIGABYTES_A_SECOND)),
};
