import { formatBytes, formatCount, ratio } from '../support/format.js';
import { Trace } from '../traces/format/trace.js';
import { traceInfo, type TraceInfo } from '../traces/info.js';
import { table } from './table.js';
import { oneLine, print } from './terminal.js';

const MOST_THREADS_LISTED = 64;

export function describeTrace(info: TraceInfo): string {
  const { origin } = info;
  const sync = Object.entries(info.sync).filter(([, count]) => count > 0);
  const reductions = [
    origin.filterBytes > 0 &&
      `filtered at ${formatBytes(origin.filterBytes)} (${formatCount(info.filteredHits)} hits dropped)`,
    origin.mergeLimit > 0 && `merged up to ${formatCount(origin.mergeLimit)} accesses`,
  ].filter(Boolean);
  const facts = [
    ['Origin', oneLine([origin.source, origin.program].filter(Boolean).join(': '))],
    ['Partial', origin.partial ? 'the recording stopped before the program did' : ''],
    ['Threads', formatCount(info.threads)],
    ['Instructions', formatCount(info.instructions) + (origin.instructionsEstimated ? ' (estimated)' : '')],
    ['Operations', `${formatCount(info.intOps)} integer, ${formatCount(info.floatOps)} floating-point`],
    ['Accesses', describeAccesses(info)],
    ['Events', sync.map(([name, count]) => `${formatCount(count)} ${name}`).join(', ')],
    [
      'Blocks',
      `${formatCount(info.staticBlocks)}, ${info.hasCodeAddresses ? `${formatCount(info.loopHeads)} of them loop heads` : 'without code addresses'}`,
    ],
    ['Code', describeInstructionDetails(info)],
    ['Names', describeNames(info)],
    ['Reduced', reductions.join(', ')],
    ['Size', describeSize(info)],
    ...origin.notes.map((note) => ['Note', oneLine(note)]),
    ...origin.warnings.map((warning) => ['Warning', oneLine(warning)]),
  ].filter(([, value]) => value);
  const threads = info.perThread
    .slice(0, MOST_THREADS_LISTED)
    .map(({ id, instructions, accesses, events }) => [id, instructions, accesses, events].map(formatCount));
  const unlisted = info.threads - threads.length;
  return [
    table(facts, 2),
    '',
    table([['Thread', 'Instructions', 'Accesses', 'Events'], ...threads], 0),
    ...(unlisted > 0 ? [`and ${formatCount(unlisted)} more; --json lists all`] : []),
  ].join('\n');
}

/** One line on a trace that a command has just written. */
export function describeWritten(path: string): string {
  const trace = new Trace(path);
  const info = traceInfo(trace);
  trace.close();
  const threads = `${formatCount(info.threads)} ${info.threads === 1 ? 'thread' : 'threads'}`;
  return `${path}: ${threads}, ${formatCount(info.accesses)} accesses, ${describeSize(info)}`;
}

export function printWritten(path: string): void {
  print(describeWritten(path));
}

function describeAccesses({ accesses, reads, writes, prefetches, atomics }: TraceInfo): string {
  const ofWhich = (count: number, kind: string): string =>
    count > 0 ? ` of which ${formatCount(count)} ${kind}` : '';
  const parts = [
    `${formatCount(reads)} reads${ofWhich(prefetches, 'prefetched')}`,
    `${formatCount(writes)} writes${ofWhich(atomics, 'atomic')}`,
  ];
  return `${formatCount(accesses)} (${parts.join(', ')})`;
}

function describeInstructionDetails({ instructionDetails }: TraceInfo): string {
  const { architecture, staticInstructions, decoded, bytes } = instructionDetails;
  if (staticInstructions === 0) return '';
  const detail = decoded ? 'with classes and registers' : 'without classes or registers';
  const count = `${formatCount(staticInstructions)} ${architecture}`.trimEnd();
  return oneLine(`${count} instructions, ${detail} (${formatBytes(bytes)})`);
}

function describeNames({ names }: TraceInfo): string {
  const counts: [number, string, string][] = [
    [names.functions, 'function', 'functions'],
    [names.sourceFiles, 'source file', 'source files'],
    [names.libraries, 'binary', 'binaries'],
    [names.globals, 'global', 'globals'],
    [names.stacks, 'stack', 'stacks'],
    [names.allocationSites, 'allocation site', 'allocation sites'],
  ];
  const parts = counts
    .filter(([count]) => count > 0)
    .map(([count, one, many]) => `${formatCount(count)} ${count === 1 ? one : many}`);
  return parts.length > 0 ? `${parts.join(', ')} (${formatBytes(names.bytes)})` : '';
}

function describeSize({ bytes, accesses }: TraceInfo): string {
  return formatBytes(bytes) + (accesses > 0 ? ` (${ratio(bytes, accesses).toFixed(3)} bytes an access)` : '');
}
