/** What `--explain` adds to a run's summary. */
import { lastLevelName } from '../models/settings/machine.js';
import type {
  CodeCosts,
  Explanation,
  MissCosts,
  NamedCycles,
  SharedLine,
} from '../replay/explain/explanation.js';
import { MISS_CAUSES } from '../replay/explain/findings.js';
import type { RunResult } from '../replay/result.js';
import {
  describeBytes,
  describeClusterCode,
  lineName,
  MISS_CAUSE_LABELS,
  remarksOnCauses,
  sharedLineName,
} from '../studies/labels.js';
import { formatCount, formatPercent, ratio } from '../support/format.js';
import { table } from './table.js';
import { oneLine } from './terminal.js';

const CAUSES = 3;
const ROWS = 5;
const THREADS = 8;
/** Of the L1 misses. */
const NOTABLE_SHARING = 0.01;
const LONGEST_NAME = 48;

export function describeCauses(explain: Explanation, cycles: number): string {
  const causes = explain.causes.slice(0, CAUSES).map(({ sentence }, at) => `${at + 1}. ${oneLine(sentence)}`);
  return [...causes, ...remarksOnCauses(explain, cycles)].join('\n');
}

/** The first rows of each table, each a paragraph. */
export function describeCosts(explain: Explanation, { machine, cycles, l1 }: RunResult): string[] {
  const { functions, lines, data, misses, sharing, sync, criticalPath, clusters = [] } = explain;
  const all = functions.reduce((sum, row) => sum + row.cycles, 0);
  const percent = (part: number): string => formatPercent(ratio(part, all));
  const missHeads = ['L1 misses', `${lastLevelName(machine)} misses`];
  const missCells = (row: MissCosts): string[] => [row.l1Misses, row.l2Misses].map(formatCount);
  const codeHeads = ['time', 'stalled', 'sync', 'instructions', ...missHeads];
  const codeCells = (row: CodeCosts): string[] => [
    ...[row.cycles, row.stallCycles, row.syncCycles].map(percent),
    formatCount(row.instructions),
    ...missCells(row),
  ];
  const path = (rows: readonly NamedCycles[]): string =>
    rows
      .slice(0, CAUSES)
      .map((row) => `${shortened(row.name)} ${formatPercent(ratio(row.cycles, cycles))}`)
      .join(', ');
  return [
    firstRows(['Function', ...codeHeads], functions, (row) => [row.name, ...codeCells(row)]),
    firstRows(
      ['Line', 'in', ...codeHeads],
      lines,
      (row) => [lineName(row), row.function, ...codeCells(row)],
      2,
    ),
    firstRows(
      ['Data', 'stalled', ...missHeads, ...MISS_CAUSES.map((cause) => MISS_CAUSE_LABELS[cause])],
      data,
      (row) => [
        row.name,
        percent(row.stallCycles),
        ...missCells(row),
        ...MISS_CAUSES.map((cause) => formatPercent(ratio(row.causes[cause], row.l1Misses), 0)),
      ],
    ),
    sharing.length > 0 && misses.trueSharing + misses.falseSharing >= NOTABLE_SHARING * l1.misses
      ? describeSharedLine(sharing[0])
      : '',
    firstRows(
      ['Synchronisation', 'name', 'call', 'time', 'operations', 'waits', 'last thread'],
      sync,
      (row) => [
        row.kind,
        row.name,
        row.callSite ?? '',
        percent(row.cycles),
        formatCount(row.operations),
        formatCount(row.waits),
        String(row.lastThread ?? ''),
      ],
      3,
    ),
    table(
      [
        ['Critical path', path(criticalPath.functions)],
        ...(criticalPath.locks.length > 0 ? [['  while holding', path(criticalPath.locks)]] : []),
        ...clusters
          .slice(0, ROWS)
          .map((row) => [
            `Cluster ${row.cluster}, ${formatPercent(row.share, 0)}`,
            oneLine(describeClusterCode(row)),
          ]),
      ],
      2,
    ),
  ].filter(Boolean);
}

function describeSharedLine(line: SharedLine): string {
  const heading = `Most fought over: ${sharedLineName(line)}, with ${formatCount(line.misses)} misses of ${line.kind} sharing`;
  const threads = line.threads
    .slice(0, THREADS)
    .map((thread) => [
      `  thread ${thread.id}`,
      describeBytes(thread),
      thread.code.map(({ name }) => shortened(name)).join(', '),
    ]);
  const more = line.threads.length - threads.length;
  return [oneLine(heading), table(threads, 3), ...(more > 0 ? [`  and ${more} more`] : [])].join('\n');
}

function firstRows<Row>(
  heads: string[],
  rows: readonly Row[],
  cellsOf: (row: Row) => string[],
  textColumns: number = 1,
): string {
  if (rows.length === 0) return '';
  return table([heads, ...rows.slice(0, ROWS).map((row) => cellsOf(row).map(shortened))], textColumns);
}

/** Keeps both ends, since a C++ name has its function at the start, and a label its line at the end. */
function shortened(name: string): string {
  const letters = [...oneLine(name)];
  if (letters.length > LONGEST_NAME) letters.splice(LONGEST_NAME / 2, letters.length - LONGEST_NAME + 1, '…');
  return letters.join('');
}
