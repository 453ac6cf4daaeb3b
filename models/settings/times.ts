/**
 * Settings that were given as times. A spec holds each as a number of cycles, like any other latency, and lists the
 * times beside them, so that the cycles can be worked out again when the clock changes.
 */
import { isMapping } from '../../support/data-file.js';
import { STANDARDS, type StandardName } from '../memory/dram/standards.js';
import { SETTING_BY_KEY } from './keys.js';
import { isNanoseconds } from './units.js';

export interface GivenTime {
  readonly setting: string;
  readonly ns: number;
  /** What the setting held when this was noted. If it holds anything else, it has been edited, and the time is void. */
  readonly cycles: number;
}

/** The key under which a spec lists them. */
export const TIMES_KEY = 'times';

/** Values by dotted key. */
type Values = Map<string, unknown>;

export function isTimeList(value: unknown): value is readonly GivenTime[] {
  const isTime = (item: unknown): boolean =>
    isMapping(item) &&
    !!SETTING_BY_KEY.get(String(item.setting))?.kind.timing &&
    isNanoseconds(`${item.ns}ns`);
  return Array.isArray(value) && value.every(isTime);
}

/** Puts each time back in place of its cycles. */
export function restoreTimes(values: Values, times: readonly GivenTime[] = []): void {
  for (const { setting, ns, cycles } of times)
    if (values.get(setting) === cycles) values.set(setting, `${ns}ns`);
}

function gigahertzOf(clock: string, values: Values): number {
  if (values.get(clock) !== 'auto') return Number(values.get(clock));
  if (clock === 'dram.clockGHz') return STANDARDS[values.get('dram.standard') as StandardName].part.clockGHz;
  return Number(values.get('clockGHz'));
}

/** Replaces each time by its cycles, and returns the times. */
export function convertTimes(values: Values): GivenTime[] {
  const times: GivenTime[] = [];
  for (const [setting, value] of values) {
    const timing = SETTING_BY_KEY.get(setting)?.kind.timing;
    if (!timing || !isNanoseconds(value)) continue;
    const ns = parseFloat(value);
    const cycles = timing.cyclesIn(ns, gigahertzOf(timing.clock, values));
    values.set(setting, cycles);
    times.push({ setting, ns, cycles });
  }
  return times;
}
