/** Speed-up over thread counts, and where the rest went. */
import { ACTIVITIES } from '../../replay/measurement.js';
import { formatPercent, ratio } from '../../support/format.js';
import type { Figures, Loss, ScalingStep } from './result.js';
import type { TraceFile } from './task.js';

export const LOSSES: readonly Loss[] = [...ACTIVITIES, 'idle'];

/** More threads may well add instructions, but seldom save more than this share. */
const MOST_SAVED = 0.1;

export interface ScalingRun extends Pick<Figures, 'cycles' | 'seconds' | 'threadCycles'> {
  readonly trace: string;
  readonly threads: number;
}

/**
 * N threads have N × cycles to spend, and perfect scaling would keep that product as it was with the fewest
 * threads. Each activity is blamed for its share of the growth, so the losses and the speed-up add up exactly.
 */
export function scalingSteps(runs: readonly ScalingRun[]): ScalingStep[] {
  const order = runs.toSorted((one, other) => one.threads - other.threads);
  const [first] = order;
  return order.map((run) => {
    const lost = LOSSES.map((loss) => [
      loss,
      ratio(spent(run, loss) - spent(first, loss), first.threads * run.cycles),
    ]);
    return {
      trace: run.trace,
      threads: run.threads,
      seconds: run.seconds,
      speedup: ratio(first.cycles, run.cycles),
      lost: Object.fromEntries(lost) as ScalingStep['lost'],
    };
  });
}

/** Warnings of traces that look like a smaller input, whose speed-up would mean nothing. */
export function unequalWork(traces: readonly TraceFile[]): string[] {
  const [first, ...others] = traces.toSorted((one, other) => one.threads - other.threads);
  return others.flatMap(({ name, instructions }) => {
    const saved = 1 - instructions / first.instructions;
    if (!(saved > MOST_SAVED)) return [];
    return `${name} has ${formatPercent(saved, 0)} fewer instructions than ${first.name}; is its input the same?`;
  });
}

/** A thread is idle before it is created and after it ends. */
function spent({ threads, cycles, threadCycles }: ScalingRun, loss: Loss): number {
  if (loss !== 'idle') return threadCycles[loss];
  return ACTIVITIES.reduce((left, activity) => left - threadCycles[activity], threads * cycles);
}
