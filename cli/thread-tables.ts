/** The tables of a run's summary that have a row for each thread. */
import { ACTIVITIES } from '../replay/measurement.js';
import type { RunResult, ThreadResult } from '../replay/result.js';
import { stallLabel, stallsIn } from '../studies/labels.js';
import { formatCount, formatPercent, ratio } from '../support/format.js';
import { table } from './table.js';

const LISTED_THREADS = 16;

type Total = (of: (thread: ThreadResult) => number) => number;

export function threadTable(threads: readonly ThreadResult[]): string {
  return byThread(threads, ['instructions', 'finish cycle', ...ACTIVITIES], (total, group) => [
    formatCount(total(({ instructions }) => instructions)),
    formatCount(group.reduce((last, { finishCycle }) => Math.max(last, finishCycle), 0)),
    ...ACTIVITIES.map((activity) =>
      formatPercent(
        ratio(
          total(({ cycles }) => cycles[activity]),
          total(lifetimeOf),
        ),
      ),
    ),
  ]);
}

/** Each thread's cycles per instruction, and the parts that they add up from. */
export function cpiTable(result: RunResult): string {
  const stalls = stallsIn(result);
  const labels = stalls.map((stall) => stallLabel(stall, result.machine));
  return byThread(result.threads, ['CPI', ...labels], (total) => {
    const instructions = total((thread) => thread.instructions);
    const parts = [total(lifetimeOf), ...stalls.map((stall) => total(({ cpiStack }) => cpiStack[stall]))];
    return parts.map((cycles) => (instructions > 0 ? (cycles / instructions).toFixed(2) : '-'));
  });
}

function lifetimeOf({ startCycle, finishCycle }: ThreadResult): number {
  return finishCycle - startCycle;
}

/** A row for each of the first threads, one for the rest, and one for all. */
function byThread(
  threads: readonly ThreadResult[],
  heads: readonly string[],
  cellsOf: (total: Total, group: readonly ThreadResult[]) => string[],
): string {
  const row = (label: string, group: readonly ThreadResult[]): string[] => [
    label,
    ...cellsOf((of) => group.reduce((sum, thread) => sum + of(thread), 0), group),
  ];
  const rows = threads.slice(0, LISTED_THREADS).map((thread) => row(String(thread.id), [thread]));
  const rest = threads.slice(LISTED_THREADS);
  if (rest.length > 0) rows.push(row(`${formatCount(rest.length)} more`, rest));
  return table([['Thread', ...heads], ...rows, row('All', threads)]);
}
