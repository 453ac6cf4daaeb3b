import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { temporaryName } from '../../../support/atomic-file.js';
import { InputError, withFile } from '../../../support/errors.js';
import { formatCount } from '../../../support/format.js';
import { checkOutputs } from '../../../support/outputs.js';
import type { ProgressListener } from '../../../support/progress.js';
import type { Trace } from '../../format/trace.js';
import { traceInfo } from '../../info.js';
import { withTrace } from '../../open.js';
import { filesOfTrace } from '../../trace-files.js';
import { WorkReader } from '../../work-reader.js';
import { isTraceFileName, PTHREAD_FILE, threadFileName } from '../folder.js';
import type { EventLines } from './event-lines.js';
import { writeGzippedText, type Text } from './line-writer.js';
import { SyncPlan } from './sync-plan.js';
import { handleOf, ThreadExporter, type ExportJob } from './thread-exporter.js';

const NOWHERE: Text = { word() {}, range() {} };

export interface ExportOptions {
  readonly onProgress?: ProgressListener;
}

/**
 * Writes a trace as a folder of SynchroTrace version 2 text, and returns a warning for each thing that text cannot
 * hold. In a folder that exists, it replaces any trace, once the new one is whole, and leaves other files alone.
 */
export function exportSynchroTrace(
  source: Trace | string,
  folder: string,
  options: ExportOptions = {},
): string[] {
  const existing = withFile('write', folder, () => statSync(folder, { throwIfNoEntry: false }));
  if (existing && !existing.isDirectory()) throw new InputError(`cannot write ${folder}: it is not a folder`);
  const warnings = withTrace(source, options, (trace) => {
    checkOutputs([{ what: 'the export', path: folder, uses: isTraceFileName }], filesOfTrace(trace));
    const staging = temporaryName(stagingPlaces(folder)[Number(!!existing)]);
    withFile('create', folder, () => mkdirSync(staging));
    try {
      const warnings = writeFiles(trace, staging, folder, options.onProgress);
      withFile('write', folder, () => (existing ? moveInto(staging, folder) : renameSync(staging, folder)));
      return warnings;
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  });
  options.onProgress?.(1);
  return warnings;
}

/** The names whose temporaries hold an export under way: beside a new folder, and inside one that exists. */
export function stagingPlaces(folder: string): string[] {
  return [resolve(folder), join(folder, 'sigil')];
}

/** The list of threads goes first and comes last, so that a mixture of two traces is never a valid one. */
function moveInto(staging: string, folder: string): void {
  rmSync(join(folder, PTHREAD_FILE), { force: true });
  for (const name of readdirSync(folder).filter(isTraceFileName)) rmSync(join(folder, name));
  for (const name of readdirSync(staging).sort()) renameSync(join(staging, name), join(folder, name));
}

function writeFiles(trace: Trace, staging: string, folder: string, onProgress?: ProgressListener): string[] {
  const job: ExportJob = {
    trace,
    reader: new WorkReader(trace, 2, onProgress),
    plan: new SyncPlan(trace),
    numbers: trace.threads.map(() => ({ afterBlocks: new Map(), afterEvents: new Map() })),
  };
  const rehearsals = trace.threads.map((_, thread) => {
    const exporter = new ThreadExporter(job, thread, NOWHERE);
    exporter.write();
    return exporter.lines;
  });
  trace.threads.forEach((_, thread) => {
    const name = threadFileName(thread + 1);
    writeGzippedText(join(staging, name), join(folder, name), (text) =>
      new ThreadExporter(job, thread, text).write(),
    );
  });
  withFile('write', join(folder, PTHREAD_FILE), () =>
    writeFileSync(join(staging, PTHREAD_FILE), pthreadText(job)),
  );
  return warningsOf(job, rehearsals);
}

function pthreadText({ trace, plan }: ExportJob): string {
  const handles = trace.threads.slice(1).map((_, worker) => `##${handleOf(worker + 1)},${worker + 2}\n`);
  const barriers = Array.from(
    plan.barrierUsers,
    ([address, users]) => `**${address},${users.map((user) => user + 1).join()}\n`,
  );
  return [...handles, ...barriers].join('');
}

function warningsOf({ trace, plan }: ExportJob, rehearsals: readonly EventLines[]): string[] {
  const total = (field: 'lostDependencies' | 'addedReads'): number =>
    rehearsals.reduce((sum, lines) => sum + lines[field], 0);
  const { sync, filteredHits } = traceInfo(trace);
  const count = (of: (thread: SyncPlan['threads'][number]) => number): number =>
    plan.threads.reduce((sum, thread) => sum + of(thread), 0);
  const timeOuts = count((thread) => thread.timeOuts.size);
  const asDependencies = 'their order is exported as dependencies';
  const losses: [number, string, string][] = [
    [sync.taskStart + sync.taskWait, 'task starts and waits', asDependencies],
    [sync.await, 'waits on a futex or a once routine', asDependencies],
    [sync.readLock, 'locks taken for reading', asDependencies],
    [sync.taskWait > 0 ? 0 : sync.order, 'orders between threads', asDependencies],
    [timeOuts, 'waits that timed out', 'each is exported as an unlock and a lock'],
    [sync.wake - timeOuts, 'the signals that ended waits', 'they are exported as dependencies'],
    [
      count(({ handOvers }) => handOvers.size),
      'the recorded turns at a mutex',
      'they are exported as dependencies',
    ],
    [plan.initialPosts.size, 'initial counts of semaphores', 'the main thread posts them at its start'],
    [filteredHits, 'filtered hits', 'each is exported as one integer operation'],
    [total('addedReads'), 'waits without a read soon after', 'each gets a read of one byte'],
    [total('lostDependencies'), 'dependencies without a read of their own', 'they are left out'],
  ];
  return losses
    .filter(([times]) => times > 0)
    .map(
      ([times, what, outcome]) => `version 2 text cannot express ${what} (${formatCount(times)}); ${outcome}`,
    );
}
