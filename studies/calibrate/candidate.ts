/** The machine that a calibration builds up, one setting at a time. */
import { SETTING_BY_KEY } from '../../models/settings/keys.js';
import type { Settings } from '../../models/settings/setting.js';
import type { Host } from './host.js';
import type { Measurements } from './measure.js';
import type { Point } from './probes.js';
import type { TwinRunner } from './twin-runner.js';

export type Value = number | string | boolean;

/** One value of a calibrated machine, and where it came from. */
export interface Finding {
  readonly key: string;
  readonly value: Value;
  readonly source: 'measured' | 'read' | 'assumed';
  readonly note: string;
}

/** A twin this near to its probe is as near as the probe can be measured. */
const CLOSE_ENOUGH = 0.015;
/** A setting that leaves its twin further off than this gets a warning. */
const FAR_OFF = 0.2;

export class Candidate {
  readonly warnings: string[] = [];
  private readonly found = new Map<string, Finding>();

  constructor(
    readonly host: Host,
    readonly measurements: Measurements,
    private readonly twins: TwinRunner,
  ) {}

  /** In the order in which the settings are declared. */
  get findings(): Finding[] {
    const keys = [...SETTING_BY_KEY.keys()];
    return [...this.found.values()].sort((one, other) => keys.indexOf(one.key) - keys.indexOf(other.key));
  }

  get settings(): Settings {
    return Object.fromEntries([...this.found].map(([key, { value }]) => [key, value]));
  }

  numberOf(key: string): number {
    return Number(this.found.get(key)?.value);
  }

  read(key: string, value: Value, note: string = 'from the system'): void {
    this.found.set(key, { key, value, source: 'read', note });
  }

  assume(key: string, value: Value, note: string): void {
    this.found.set(key, { key, value, source: 'assumed', note });
  }

  measure(key: string, value: Value, note: string): void {
    this.found.set(key, { key, value, source: 'measured', note });
  }

  /** The cycles of a step on the host. */
  onHost({ probe, size, value }: Point): number {
    const { readings } = this.measurements;
    const reading = readings.find((one) => one.probe === probe && one.size === size && one.value === value);
    if (!reading) throw new Error(`${probe} was not measured at ${size} and ${value}`);
    return reading.cycles;
  }

  /** The cycles of a step on the machine so far. */
  simulated(point: Point, changes: Settings = {}): number {
    return this.twins.cycles(point, { ...this.settings, ...changes });
  }

  /**
   * Gives a setting the one of `values` with which the point's twin takes as long as the host did. The twin's time must
   * rise or fall along them. `what` names the probe's step, and `others` are changes for this twin alone.
   */
  solve(key: string, values: readonly number[], point: Point, what: string, others: Settings = {}): void {
    const wanted = this.onHost(point);
    const { at, cycles } = search(values.length, wanted, (index) =>
      this.simulated(point, { ...others, [key]: values[index] }),
    );
    const [host, model] = [wanted, cycles].map((one) => Number(one.toPrecision(3)));
    this.measure(key, values[at], `${what} takes ${host} cycles on the host, and ${model} with this`);
    if (Math.abs(cycles - wanted) > Math.max(1, FAR_OFF * wanted))
      this.warnings.push(`${what} takes ${host} cycles on the host, but ${model} with the best ${key}`);
  }
}

/** The index below `count` at which a monotonic function is nearest to `wanted`. It tries few, as each is a replay. */
export function search(
  count: number,
  wanted: number,
  of: (index: number) => number,
): { at: number; cycles: number } {
  const tryAt = (at: number): { at: number; cycles: number } => ({ at, cycles: of(at) });
  const missOf = ({ cycles }: { cycles: number }): number => Math.abs(cycles - wanted);
  let [low, high] = [tryAt(0), tryAt(count - 1)];
  const best = (): typeof low => (missOf(low) <= missOf(high) ? low : high);
  for (let step = 0; high.at - low.at > 1 && missOf(best()) > CLOSE_ENOUGH * wanted; step++) {
    const share = (wanted - low.cycles) / (high.cycles - low.cycles);
    if (!(share > 0 && share < 1)) break;
    // Interpolation finds a straight line's answer at once, and halving bounds the steps for a bent one.
    const at = Math.round(low.at + (step % 2 === 1 ? 0.5 : share) * (high.at - low.at));
    const next = tryAt(Math.min(Math.max(at, low.at + 1), high.at - 1));
    if (next.cycles < wanted === low.cycles < wanted) low = next;
    else high = next;
  }
  return best();
}

export function range(least: number, most: number, step: number = 1): number[] {
  return Array.from({ length: Math.floor((most - least) / step) + 1 }, (_, at) => least + at * step);
}

/** The last of `places` before the curve stays at or above `level` for good. Undefined if it ends below that. */
export function lastBelow(
  places: readonly number[],
  curve: (place: number) => number,
  level: number,
): number | undefined {
  const at = places.findLastIndex((place) => curve(place) < level);
  return at === places.length - 1 ? undefined : places[Math.max(at, 0)];
}
