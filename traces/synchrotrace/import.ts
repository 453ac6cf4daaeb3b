import { basename, resolve } from 'node:path';
import { formatCount } from '../../support/format.js';
import { checkOutputs } from '../../support/outputs.js';
import type { ProgressListener } from '../../support/progress.js';
import { EventKind } from '../format/records.js';
import { TraceWriter } from '../format/writer.js';
import { isTraceFileName, listFolder, type TraceFolder } from './folder.js';
import { findOrder } from './order/untimed-replay.js';
import { pairThreads } from './pair-threads.js';
import { readHandles } from './pthread-file.js';
import { scanFile } from '../bytes/scanner.js';
import { Mark } from './steps.js';
import { surveyFolder, type Survey } from './survey.js';
import { Transcriber } from './transcriber.js';

/** The part of the time that the first pass takes. */
const SURVEY_SHARE = 0.35;

/** The options of `importSynchroTrace`. */
export interface ImportOptions {
  readonly onProgress?: ProgressListener;
  /** zstd's level of compression, from 1 to 22. */
  readonly level?: number;
}

/** Converts a folder of SynchroTrace text, version 1 or 2, gzipped or not, to an .rtrace file. */
export function importSynchroTrace(folder: string, output: string, options: ImportOptions = {}): void {
  const files = listFolder(folder);
  checkOutputs(
    [{ what: 'the imported trace', path: output }],
    [{ what: 'the trace', path: folder, uses: isTraceFileName }],
  );
  const writer = new TraceWriter(output, { level: options.level });
  try {
    convert(files, writer, options.onProgress);
  } finally {
    writer.discard();
  }
  options.onProgress?.(1);
}

function convert(folder: TraceFolder, writer: TraceWriter, onProgress?: ProgressListener): void {
  const totalBytes = folder.threadFiles.reduce((sum, { bytes }) => sum + bytes, 1);
  let done = 0;
  const progressOfPass = (share: number) => (bytes: number) =>
    onProgress?.((done += (share * bytes) / totalBytes));

  const handles = readHandles(folder);
  const survey = surveyFolder(folder, progressOfPass(SURVEY_SHARE));
  const { steps, assumptions, dialect } = survey;
  pairThreads(steps, survey.handleUses, handles, assumptions);
  settleFinalWaits(survey);
  const initialValues = findOrder(steps, survey.objects.length, dialect.lacksBroadcasts, assumptions);
  survey.objects.forEach(({ kind, address }, object) =>
    writer.addObject(kind, address, initialValues[object]),
  );

  const transcriber = new Transcriber(steps, writer, dialect.lacksBroadcasts);
  folder.threadFiles.forEach(({ path }, thread) =>
    scanFile(path, (scanner) => transcriber.writeBlocks(thread, scanner), progressOfPass(1 - SURVEY_SHARE)),
  );
  folder.threadFiles.forEach((_, thread) => transcriber.writeEvents(thread));

  writer.finish({
    source: 'synchrotrace',
    program: basename(resolve(folder.path)),
    instructionsEstimated: !transcriber.sawMarkers,
    notes: notesOf(survey),
    warnings: assumptions.warnings(),
  });
}

function notesOf({ assumptions, systemReads, citesNextEvents }: Survey): string[] {
  const counts = {
    'joins that failed, left out': assumptions.count('failedJoin'),
    'unlocks of a lock that was not held, left out': assumptions.count('strayUnlock'),
    'reads of what the operating system wrote, which wait for no thread': systemReads,
  };
  const notes = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `${what}: ${formatCount(count)}`);
  if (citesNextEvents) notes.push('each dependency cited the event after its write, as Prism’s -c 1 does');
  return notes;
}

/** A thread whose last event is a wait never woke. If it was joined all the same, it was cancelled there. */
function settleFinalWaits({ steps, handleUses, spans }: Survey): void {
  const joins = handleUses.filter(({ step }) => steps.kind(step) === EventKind.Join);
  const joined = new Set(joins.map(({ step }) => steps.targets[step]));
  spans.forEach(({ last }, thread) => {
    const wake = steps.starts[thread + 1] - 1;
    if (wake < steps.starts[thread] || steps.kind(wake) !== EventKind.Wake || steps.events[wake] < last)
      return;
    steps.marks[wake] = Mark.Dropped;
    if (!joined.has(thread)) return;
    steps.kinds[wake - 1] = EventKind.Unlock;
    steps.targets[wake - 1] = steps.targets[wake];
    steps.values[wake - 1] = 0;
  });
}
