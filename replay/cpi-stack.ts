import { isMemoryStall, Stall, STALLS, type StallName } from '../models/core/stalls.js';
import { apportion } from '../support/apportion.js';
import type { ActivityName } from './measurement.js';

/** Where cycles went. Divide a part by the instructions for its share of the CPI. */
export type CpiStack = Readonly<Record<StallName, number>>;

/** Divides a thread's `cycles` further, by its row of `Measurement.threadStalls`. The sum stays exactly the same. */
export function cpiStackOf(cycles: Readonly<Record<ActivityName, number>>, stalls: Float64Array): CpiStack {
  const parts = STALLS.map(() => 0);
  for (const ofMemory of [false, true]) {
    const members = [...STALLS.keys()].filter((stall) => isMemoryStall(stall) === ofMemory);
    const shares = apportion(
      ofMemory ? cycles.memory : cycles.compute,
      members.map((stall) => stalls[stall]),
    );
    members.forEach((stall, at) => (parts[stall] = shares[at]));
  }
  parts[Stall.Sync] += cycles.sync;
  parts[Stall.Ready] += cycles.ready;
  return Object.fromEntries(STALLS.map((name, stall) => [name, parts[stall]])) as CpiStack;
}

export function sumOfStacks(stacks: readonly CpiStack[]): CpiStack {
  const totals = STALLS.map((name) => [name, stacks.reduce((sum, stack) => sum + stack[name], 0)]);
  return Object.fromEntries(totals) as CpiStack;
}
