/** Ranks all that a run loses time to, and says it in sentences. */
import { Stall } from '../../models/core/stalls.js';
import { formatCount, formatPercent, ratio } from '../../support/format.js';
import { OBJECT_NAMES, ObjectKind } from '../../traces/format/records.js';
import type { RunResult } from '../result.js';
import { Place, type CodeMap } from './code-map.js';
import { NO_MISS } from './data-map.js';
import type { Cause } from './explanation.js';
import {
  MISS_CAUSES,
  MissCause,
  type DelayFinding,
  type MissFinding,
  type SerialFinding,
  type SyncFinding,
  type WeightedFindings,
} from './findings.js';
import { gather, ranked, total, type Weighted } from './grouping.js';
import { describeObject } from './sync-recorder.js';

/** Of the run. Anything less is not worth a sentence. */
const LEAST_SHARE = 0.01;
const MOST_CAUSES = 10;

const LOCKS: readonly string[] = [ObjectKind.Mutex, ObjectKind.SpinLock, ObjectKind.ReadWriteLock].map(
  (kind) => OBJECT_NAMES[kind],
);

const MISS_WORDS: Readonly<Record<MissCause, readonly [what: string, why: string]>> = {
  [MissCause.Cold]: ['Cold misses on', 'Each is a core’s first use of a line'],
  [MissCause.Capacity]: ['Capacity misses on', 'Too much other data comes between two uses of a line'],
  [MissCause.Conflict]: [
    'Conflict misses on',
    'The lines would fit in the L1, but crowd into too few of its sets',
  ],
  [MissCause.TrueSharing]: ['True sharing of', 'Threads use bytes that other threads write'],
  [MissCause.FalseSharing]: ['False sharing of', 'Threads use different bytes of the same lines'],
};

const DELAY_WORDS: Readonly<Partial<Record<Stall, Pick<Candidate, 'kind' | 'subject' | 'detail'>>>> = {
  [Stall.Branches]: {
    kind: 'branches',
    subject: 'Mispredicted branches take',
    detail: 'The core starts again after each',
  },
  [Stall.Fetch]: {
    kind: 'fetch',
    subject: 'Waiting for instructions takes',
    detail: 'They are not in the instruction cache',
  },
  [Stall.Tlb]: {
    kind: 'tlb',
    subject: 'TLB misses take',
    detail: 'The code uses more pages than the TLB holds',
  },
  [Stall.Sync]: {
    kind: 'fences',
    subject: 'Atomic updates and fences take',
    detail: 'Each empties the pipeline',
  },
};

/** A cause before its sentence. `rows` say where in the code its cycles are. */
interface Candidate extends Pick<Cause, 'kind' | 'name' | 'cycles'> {
  readonly rows: readonly Weighted<{ readonly place: number; readonly runCycles: number }>[];
  /** The words before the share, and after the place. */
  readonly subject: string;
  readonly detail: string;
}

const runCyclesOf = ({ runCycles }: { runCycles: number }): number => runCycles;

export function causesOf(
  regions: readonly WeightedFindings[],
  result: RunResult,
  code: CodeMap,
  dataName: (object: number) => string,
): Cause[] {
  // The loading of a program is most of a short run, and nothing that its author can mend.
  const mendable = ({ place }: { place: number }): boolean => !code.codeAt(place).isInLoader;
  return [
    ...missCauses(
      gather(regions, 'misses').filter((row) => mendable(row) && row.object !== NO_MISS),
      dataName,
    ),
    ...delayCauses(gather(regions, 'delays').filter(mendable), code),
    ...syncCauses(gather(regions, 'sync')),
    ...serialCauses(gather(regions, 'serial').filter(mendable), result, code),
  ]
    .filter(({ cycles }) => cycles >= Math.max(1, LEAST_SHARE * result.cycles))
    .sort((one, other) => other.cycles - one.cycles)
    .slice(0, MOST_CAUSES)
    .map(({ kind, name, cycles, rows, subject, detail }) => {
      const [most] = ranked(rows, ({ place }) => code.codeAt(place).label, runCyclesOf);
      const { place } = most.rows[0];
      const part = ratio(most.value, total(rows, runCyclesOf));
      const much = part > 0.95 ? '' : part > 0.5 ? 'mostly ' : `${formatPercent(part, 0)} of it `;
      const { label } = code.codeAt(place);
      const isSaid = place === Place.Unknown || (label === name && subject.includes(name));
      const where = isSaid ? '' : `, ${much}in ${label}`;
      const share = formatPercent(Math.min(1, cycles / result.cycles), 0);
      const sentence = `${subject} ${share} of the run${where}. ${detail}.`;
      return { kind, name, ...code.codeAt(place).own, cycles: Math.round(cycles), sentence };
    });
}

function missCauses(
  misses: readonly Weighted<MissFinding>[],
  dataName: (object: number) => string,
): Candidate[] {
  const groups = ranked(misses, (row) => `${row.cause} ${dataName(row.object)}`, runCyclesOf);
  return groups.map(({ rows, value }) => {
    const [{ cause, object }] = rows;
    const [what, why] = MISS_WORDS[cause];
    const isFar = 2 * total(rows, (row) => row.memoryCycles) > total(rows, (row) => row.stallCycles);
    return {
      kind: MISS_CAUSES[cause],
      name: dataName(object),
      cycles: value,
      rows,
      subject: `${what} ${dataName(object)} ${cause >= MissCause.TrueSharing ? 'takes' : 'take'}`,
      detail: isFar ? `${why}, and most of the wait is for memory` : why,
    };
  });
}

function delayCauses(delays: readonly Weighted<DelayFinding>[], code: CodeMap): Candidate[] {
  const groups = ranked(delays, ({ stall, place }) => `${stall} ${code.codeAt(place).function}`, runCyclesOf);
  return groups.flatMap(({ rows, value }) => {
    const words = DELAY_WORDS[rows[0].stall];
    return words ? [{ ...words, name: code.codeAt(rows[0].place).function, cycles: value, rows }] : [];
  });
}

function syncCauses(operations: readonly Weighted<SyncFinding>[]): Candidate[] {
  return ranked(operations, describeObject, runCyclesOf).map(({ rows, value }) => {
    const [{ kind, name }] = rows;
    const object = describeObject(rows[0]);
    const [waits, count] = [total(rows, (row) => row.waits), total(rows, (row) => row.operations)];
    const mostlyWaits = total(rows, (row) => row.waitCycles) > total(rows, (row) => row.paidCycles);
    const last = mostlyWaits ? lastThreadOf(rows) : undefined;
    let detail = `Most of that is the cost of ${formatCount(count)} operations, and not waiting`;
    if (mostlyWaits) detail = `Threads had to wait ${formatCount(waits)} ${waits === 1 ? 'time' : 'times'}`;
    if (last) detail = `Thread ${last.id} came last for ${formatPercent(last.share, 0)} of the waiting`;
    return {
      kind: LOCKS.includes(kind) ? 'lock' : kind === OBJECT_NAMES[ObjectKind.Barrier] ? 'barrier' : 'wait',
      name: name || object,
      cycles: value,
      rows,
      subject: mostlyWaits ? `Waiting for ${object} takes` : `Synchronising on ${object} takes`,
      detail,
    };
  });
}

/** The thread that a barrier's waits were mostly for. */
export function lastThreadOf(
  rows: readonly Weighted<SyncFinding>[],
): { id: number; share: number } | undefined {
  const waits = rows.flatMap(({ waitsFor, weight }) =>
    [...waitsFor].map(([thread, cycles]) => ({ thread, cycles, weight })),
  );
  const cyclesOf = ({ cycles }: (typeof waits)[number]): number => cycles;
  const [most] = ranked(waits, ({ thread }) => thread, cyclesOf);
  return most && { id: most.rows[0].thread + 1, share: ratio(most.value, total(waits, cyclesOf)) };
}

/** Serial work costs what spreading it over the cores would save. Its stalls are causes of their own. */
function serialCauses(
  work: readonly Weighted<SerialFinding>[],
  { threads, machine }: RunResult,
  code: CodeMap,
): Candidate[] {
  const saved = 1 - 1 / Math.min(threads.length, machine.cores);
  const serial = work.map((row) => ({ ...row, runCycles: saved * row.cycles }));
  return ranked(serial, ({ place }) => code.codeAt(place).function, runCyclesOf).map(({ rows, value }) => ({
    kind: 'serial',
    name: code.codeAt(rows[0].place).function,
    cycles: value,
    rows,
    subject: `Serial work in ${code.codeAt(rows[0].place).function} costs`,
    detail: 'Only one thread has anything to do then',
  }));
}
