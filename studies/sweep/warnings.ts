/** What a sweep warns of before anything runs. Its settings are judged over all its points, not one machine at a time. */
import { offChipInCycles, unusedSettings, whyUnused } from '../../models/settings/advice.js';
import type { Machine } from '../../models/settings/machine.js';
import { fileWarnings, SETTING_BY_KEY } from '../../models/settings/spec.js';
import type { Point } from './points.js';
import type { Study } from './spec.js';
import type { TraceFile } from './task.js';

/** A run whose machine can be built. */
export interface ValidRun {
  readonly point: Point;
  readonly trace: TraceFile;
  readonly machine: Machine;
}

export function sweepWarnings(study: Study, runs: readonly ValidRun[]): string[] {
  const bases = [study.base, ...study.axes.flatMap(({ levels }) => levels.flatMap(({ base }) => base ?? []))];
  const warnings = [
    ...bases.flatMap(fileWarnings),
    ...idleSettings(study, runs),
    ...clockWarnings(study, runs),
  ];
  return [...new Set(warnings)];
}

/** Each trace's own warnings, under its name. */
export function traceWarnings(traces: readonly { name: string; warnings?: readonly string[] }[]): string[] {
  return traces.flatMap(({ name, warnings = [] }) => warnings.map((warning) => `${name}: ${warning}`));
}

/** The settings that the spec changes or varies, and that apply to none of its runs. */
function idleSettings({ axes, sample }: Study, runs: readonly ValidRun[]): string[] {
  if (runs.length === 0) return [];
  const usageOf = ({ trace }: ValidRun): { threads: number; sampled: boolean } => ({
    threads: trace.threads,
    sampled: sample !== undefined,
  });
  const [first] = runs;
  const changed = unusedSettings(first.machine, usageOf(first));
  return [...SETTING_BY_KEY.keys()].flatMap((key) => {
    const reason = whyUnused(key, first.machine, usageOf(first));
    if (!reason || !(changed.includes(reason) || axes.some((axis) => axis.key === key))) return [];
    return runs.every((run) => whyUnused(key, run.machine, usageOf(run))) ? reason : [];
  });
}

/** A latency in cycles shrinks as the clock rises, which is wrong for memory and for links between sockets. */
function clockWarnings({ axes }: Study, runs: readonly ValidRun[]): string[] {
  const clocks = new Set(runs.map(({ machine }) => machine.clockGHz));
  if (clocks.size < 2 || !axes.some(({ key }) => key === 'clockGHz')) return [];
  return runs
    .flatMap(({ point, machine }) => offChipInCycles(point.spec()).filter((key) => !whyUnused(key, machine)))
    .map((key) => `${key} is in cycles, so it shrinks as clockGHz rises; to hold it fixed, give it in ns`);
}
