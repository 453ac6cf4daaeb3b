import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { temporaryName } from '../../../support/atomic-file.js';
import { InputError, withFile } from '../../../support/errors.js';
import { checkOutputs } from '../../../support/outputs.js';
import type { ProgressListener } from '../../../support/progress.js';
import type { Trace } from '../../format/trace.js';
import { traceInfo } from '../../info.js';
import { withTrace } from '../../open.js';
import { filesOfTrace } from '../../trace-files.js';
import { WorkReader } from '../../work-reader.js';
import { isTraceFileName, PTHREAD_FILE, threadFileName } from '../folder.js';
import { writeGzippedText, type Text } from './gzipped-text.js';
import { Losses } from './losses.js';
import { awaitedWrites } from './shared-reads.js';
import { SyncPlan } from './sync-plan.js';
import { handleOf, ThreadExporter, type ExportJob, type LineNumbers } from './thread-exporter.js';

const NOWHERE: Text = { word() {}, range() {} };

/** The options of `exportSynchroTrace`. */
export interface ExportOptions {
  readonly onProgress?: ProgressListener;
}

/**
 * Writes a trace as a folder of SynchroTrace version 2 text, and returns a warning for each thing that text cannot
 * hold or SynchroTrace's replayer cannot run. In a folder that exists, it replaces any trace, once the new one is
 * whole, and leaves other files alone.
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

/** sigil.pthread.out is removed first and moved in last, so that a mixture of two traces is never a valid one. */
function moveInto(staging: string, folder: string): void {
  rmSync(join(folder, PTHREAD_FILE), { force: true });
  for (const name of readdirSync(folder).filter(isTraceFileName)) rmSync(join(folder, name));
  for (const name of readdirSync(staging).sort()) renameSync(join(staging, name), join(folder, name));
}

function writeFiles(trace: Trace, staging: string, folder: string, onProgress?: ProgressListener): string[] {
  const reader = new WorkReader(trace, 2, onProgress);
  const numbers = trace.threads.map((_, thread) => emptyNumbers(trace, thread, reader.awaited[thread]));
  const job: ExportJob = { trace, reader, plan: new SyncPlan(trace), numbers };
  const losses = plannedLosses(job);
  trace.threads.forEach((_, thread) => new ThreadExporter(job, thread, NOWHERE, new Losses()).write());
  trace.threads.forEach((_, thread) => {
    const name = threadFileName(thread + 1);
    writeGzippedText(join(staging, name), join(folder, name), (text) =>
      new ThreadExporter(job, thread, text, losses).write(),
    );
  });
  withFile('write', join(folder, PTHREAD_FILE), () =>
    writeFileSync(join(staging, PTHREAD_FILE), pthreadText(job)),
  );
  // Text has no place for the trace's own warnings.
  return [...trace.origin.warnings, ...losses.warnings()];
}

function emptyNumbers(trace: Trace, thread: number, awaited: readonly number[]): LineNumbers {
  const writes = awaitedWrites(trace, thread, awaited);
  return {
    afterBlocks: new Map(
      awaited.map((at) => [at, { writes: writes.get(at) ?? [], writeEvents: [], endEvent: 0 }]),
    ),
    afterEvents: new Map(),
  };
}

function pthreadText({ trace, plan }: ExportJob): string {
  const handles = trace.threads.map((_, thread) => `##${handleOf(thread)},${thread + 1}\n`);
  // SynchroTrace's replayer takes a barrier's thread only if a comma follows it.
  const barriers = Array.from(
    plan.barrierUsers,
    ([address, users]) => `**${address},${users.map((user) => `${user + 1},`).join('')}\n`,
  );
  return [...handles.slice(plan.joinsMain ? 0 : 1), ...barriers].join('');
}

/** The losses that are known before any line is written. */
function plannedLosses({ trace, plan }: ExportJob): Losses {
  const { sync, filteredHits } = traceInfo(trace);
  const timeOuts = plan.threads.reduce((sum, { timeOuts }) => sum + timeOuts.size, 0);
  const losses = new Losses();
  losses.add('task', sync.taskStart + sync.taskWait);
  losses.add('await', sync.await);
  losses.add('readLock', sync.readLock);
  losses.add('order', sync.taskWait > 0 ? 0 : sync.order);
  losses.add('timeOut', timeOuts);
  losses.add('wake', sync.wake - timeOuts);
  for (const { handOvers } of plan.threads) losses.add('handOver', handOvers.size);
  losses.add('initialCount', plan.initialPosts.size);
  losses.add('uncreatedThread', plan.uncreated.size);
  losses.add('filteredHit', filteredHits);
  return losses;
}
