/** What `--explain` adds to the report of a run. */
import { lastLevelName } from '../../models/settings/machine.js';
import type {
  ByteRange,
  Cause,
  ClusterCode,
  CodeCosts,
  DataCosts,
  Explanation,
  FunctionCosts,
  LineCosts,
  MissCosts,
  NamedCycles,
  SharedLine,
  SyncCosts,
} from '../../replay/explain/explanation.js';
import { MISS_CAUSES } from '../../replay/explain/findings.js';
import { groupsOf } from '../../replay/explain/grouping.js';
import type { RunResult } from '../../replay/result.js';
import { formatCount, formatPercent, ratio } from '../../support/format.js';
import {
  describeBytes,
  describeClusterCode,
  lineName,
  MISS_CAUSE_LABELS,
  remarksOnCauses,
  sharedLineName,
} from '../labels.js';
import { ACTIVITY_COLOUR, COLOUR, legend } from './figure.js';
import { html, type Content, type Html } from './html.js';
import { section, sideBySide, sortableTable, type Column } from './page.js';
import { treeMap } from './tree-map.js';

const MOST_CAUSES = 5;
const MOST_ROWS = 200;
const MOST_PATH_ROWS = 10;
const DRAWN_LINES = 3;
const DRAWN_THREADS = 16;

/** What a reader should see first. */
export function causeSections(explain: Explanation, result: RunResult): Content {
  const barOf = ({ kind, cycles }: Cause): string => {
    const isWait = kind === 'lock' || kind === 'barrier' || kind === 'wait';
    const colour = ACTIVITY_COLOUR[kind in MISS_CAUSE_LABELS ? 'memory' : isWait ? 'sync' : 'compute'];
    return `linear-gradient(90deg, ${colour} ${formatPercent(ratio(cycles, result.cycles))}, var(--rule) 0)`;
  };
  const causes = explain.causes.slice(0, MOST_CAUSES).map(
    (cause) =>
      html`<li>
        <div style="background: ${barOf(cause)}"></div>
        <span>${cause.sentence}</span>
      </li>`,
  );
  return [
    section(
      'Largest causes',
      remarksOnCauses(explain, result.cycles).join(' '),
      html`<ol class="causes">
        ${causes}
      </ol>`,
    ),
    section(
      'Time by code',
      'Each column is a function, and each band one of its lines. Areas are cycles of all threads.',
      treeMap(explain),
    ),
    sharingSection(explain, result),
  ];
}

export function tableSections(explain: Explanation, result: RunResult): Content {
  const { functions, lines, data, sync, criticalPath, clusters } = explain;
  const all = functions.reduce((sum, { cycles }) => sum + cycles, 0);
  const missColumns: Column<MissCosts>[] = [
    count('Stall cycles', (row) => row.stallCycles),
    count('L1 misses', (row) => row.l1Misses),
    ...(result.machine.privateL2.size > 0
      ? [count<MissCosts>('L2 misses', (row) => row.privateL2Misses)]
      : []),
    count(`${lastLevelName(result.machine)} misses`, (row) => row.l2Misses),
  ];
  const codeColumns: Column<CodeCosts>[] = [
    share('Time', (row) => ratio(row.cycles, all)),
    count('Instructions', (row) => row.instructions),
    count('Sync cycles', (row) => row.syncCycles),
    ...(result.branch.branches > 0 ? [count<CodeCosts>('Mispredicted', (row) => row.mispredictions)] : []),
    ...missColumns,
  ];
  const causeColumns = MISS_CAUSES.map((cause) =>
    count<MissCosts>(capitalised(MISS_CAUSE_LABELS[cause]), (row) => row.causes[cause]),
  );
  const pathTable = (name: string, rows: readonly NamedCycles[]): Content =>
    rows.length > 0 &&
    sortableTable<NamedCycles>(
      [
        text(name, (row) => row.name),
        count('Cycles', (row) => row.cycles),
        share('Of the run', (row) => ratio(row.cycles, result.cycles)),
      ],
      rows.slice(0, MOST_PATH_ROWS),
    );
  return [
    tableSection<DataCosts>('Data structures', 'The last five columns divide the L1 misses by cause.', data, [
      text('Data', (row) => row.name),
      ...missColumns,
      ...causeColumns,
    ]),
    tableSection<FunctionCosts>(
      'Functions',
      'Time is the share of all threads’ cycles. Click a heading to sort.',
      functions,
      [text('Function', (row) => row.name), ...codeColumns],
    ),
    tableSection<LineCosts>('Source lines', 'Inlined code counts for its own line.', lines, [
      text('Line', lineName),
      text('In function', (row) => row.function),
      ...codeColumns,
      text('Most misses', ({ causes, l1Misses }) =>
        l1Misses > 0
          ? MISS_CAUSE_LABELS[
              MISS_CAUSES.reduce((most, cause) => (causes[cause] > causes[most] ? cause : most))
            ]
          : undefined,
      ),
    ]),
    tableSection<SyncCosts>(
      'Synchronisation by call',
      'The locks of one array or heap block count as one.',
      sync,
      [
        text('Object', (row) => row.kind),
        text('Name', (row) => row.name),
        text('Call', (row) => row.callSite),
        share('Time', (row) => ratio(row.cycles, all)),
        count('Operations', (row) => row.operations),
        count('Waits', (row) => row.waits),
        count('Waiting, cycles', (row) => row.waitCycles),
        count('Last thread', (row) => row.lastThread),
      ],
    ),
    section(
      'Critical path',
      'The chain of work that decides when the run ends. Where a thread was woken, it goes back to the thread that woke it.',
      sideBySide(
        pathTable('Function', criticalPath.functions),
        pathTable('While holding', criticalPath.locks),
      ),
    ),
    clusters &&
      tableSection<ClusterCode>('Clusters', 'What the simulated points of each cluster ran.', clusters, [
        text('Cluster', (row) => row.cluster),
        share('Time', (row) => row.share),
        text('Code', describeClusterCode),
      ]),
  ];
}

function sharingSection({ sharing }: Explanation, { machine }: RunResult): Content {
  return (
    sharing.length > 0 &&
    section(
      'Cache lines most fought over',
      'For the worst line of each variable: the bytes that each thread used, and where it missed.',
      legend([
        ['read', COLOUR.sky],
        ['written', COLOUR.red],
      ]),
      groupsOf(sharing, ({ name, kind }) => `${kind} ${name}`)
        .slice(0, DRAWN_LINES)
        .map(([line]) => byteMap(line, machine.lineBytes)),
      html`<details>
        <summary>All ${sharing.length} lines</summary>
        ${sortableTable<SharedLine>(
          [
            text('Data', sharedLineName),
            text('Address', (row) => row.address),
            text('Sharing', (row) => row.kind),
            count('Threads', (row) => row.threads.length),
            count('Misses', (row) => row.misses),
            text('Code', (row) => [...new Set(row.threads.map(({ code }) => code[0].name))].join(', ')),
          ],
          sharing,
        )}
      </details>`,
    )
  );
}

function byteMap(line: SharedLine, lineBytes: number): Html {
  const bars = (ranges: readonly ByteRange[], colour: string): Html[] =>
    ranges.map(([first, last]) => {
      const [left, width] = [first, last + 1 - first].map((bytes) => formatPercent(bytes / lineBytes, 3));
      return html`<i style="left: ${left}; width: ${width}; background: ${colour}"></i>`;
    });
  const threads = line.threads.slice(0, DRAWN_THREADS).map(
    (thread) =>
      html`<span>Thread ${thread.id}</span>
        <div title="${describeBytes(thread)}">
          ${bars(thread.reads, COLOUR.sky)}${bars(thread.writes, COLOUR.red)}
        </div>
        <span>${thread.code.map(({ name }) => name).join(', ')}</span>`,
  );
  const more = line.threads.length - threads.length;
  return html`<h3>
      ${sharedLineName(line)}: ${line.kind} sharing, ${formatCount(line.misses)}
      misses${more > 0 && `, with ${more} more threads`}
    </h3>
    <div class="bytes">${threads}</div>`;
}

function tableSection<Row>(
  heading: string,
  explanation: string,
  rows: readonly Row[],
  columns: readonly Column<Row>[],
): Content {
  const cut =
    rows.length > MOST_ROWS ? ` These are the largest ${MOST_ROWS} of ${formatCount(rows.length)}.` : '';
  return (
    rows.length > 0 &&
    section(
      heading,
      explanation + cut,
      html`<div class="short">${sortableTable(columns, rows.slice(0, MOST_ROWS))}</div>`,
    )
  );
}

function text<Row>(name: string, value: (row: Row) => unknown): Column<Row> {
  return { name, value, isText: true };
}

function count<Row>(name: string, value: (row: Row) => number | undefined): Column<Row> {
  return { name, value, format: formatCount };
}

function share<Row>(name: string, value: (row: Row) => number): Column<Row> {
  return { name, value, format: formatPercent };
}

function capitalised(words: string): string {
  return words[0].toUpperCase() + words.slice(1);
}
