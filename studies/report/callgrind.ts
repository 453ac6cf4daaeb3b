import type { CodeCosts } from '../../replay/explain/explanation.js';
import { groupsOf } from '../../replay/explain/grouping.js';
import type { RunResult } from '../../replay/result.js';
import { InputError } from '../../support/errors.js';

const EVENTS: readonly (readonly [name: string, meaning: string, valueOf: (costs: CodeCosts) => number])[] = [
  ['Cycles', 'Cycles of all threads', ({ cycles }) => cycles],
  ['Ir', 'Instructions', ({ instructions }) => instructions],
  ['Stall', 'Cycles stalled on misses', ({ stallCycles }) => stallCycles],
  ['Sync', 'Cycles of synchronisation', ({ syncCycles }) => syncCycles],
  ['L1m', 'L1 misses', ({ l1Misses }) => l1Misses],
  ['P2m', 'Misses of the private L2s', ({ privateL2Misses }) => privateL2Misses],
  ['LLm', 'Misses of the shared cache', ({ l2Misses }) => l2Misses],
  ['Bm', 'Mispredicted branches', ({ mispredictions }) => mispredictions],
  ['Cold', 'Cold L1 misses', ({ causes }) => causes.cold],
  ['Capacity', 'L1 misses of capacity', ({ causes }) => causes.capacity],
  ['Conflict', 'L1 misses of conflict', ({ causes }) => causes.conflict],
  ['TrueSharing', 'L1 misses of true sharing', ({ causes }) => causes.trueSharing],
  ['FalseSharing', 'L1 misses of false sharing', ({ causes }) => causes.falseSharing],
];

/** The run's costs by source line, in the format of Callgrind and KCachegrind. The run needs the option `explain`. */
export function callgrindProfile({ explain, trace }: RunResult): string {
  if (!explain) throw new InputError('a Callgrind profile needs a run with the option explain');
  const [fileName, functionName] = [numberedNames(), numberedNames()];
  const body = groupsOf(explain.lines, (line) => line.function).flatMap((lines) => {
    // The function's own file comes first. Those of inlined code are mostly headers.
    const isHeader = (file: string): number => Number(/\/include\/|\.h(h|pp|xx)?$/.test(file));
    const files = groupsOf(lines, ({ file }) => file).sort(
      ([one], [other]) => isHeader(one.file) - isHeader(other.file),
    );
    return files.flatMap((rows, at) => [
      ...(at === 0
        ? ['', `fl=${fileName(rows[0].file)}`, `fn=${functionName(rows[0].function)}`]
        : [`fi=${fileName(rows[0].file)}`]),
      ...rows.map((row) => [row.line, ...EVENTS.map(([, , valueOf]) => valueOf(row))].join(' ')),
    ]);
  });
  const totals = EVENTS.map(([, , valueOf]) => explain.functions.reduce((sum, row) => sum + valueOf(row), 0));
  return [
    '# callgrind format',
    'version: 1',
    'creator: reprise',
    `cmd: ${inOneLine(trace.path)}`,
    'positions: line',
    ...EVENTS.map(([name, meaning]) => `event: ${name} : ${meaning}`),
    `events: ${EVENTS.map(([name]) => name).join(' ')}`,
    `summary: ${totals.join(' ')}`,
    ...body,
    '',
  ].join('\n');
}

/** The format gives a name a number at its first use. That also keeps a name that starts with "(" from being read as one. */
function numberedNames(): (name: string) => string {
  const numbers = new Map<string, number>();
  return (name) =>
    numbers.has(name)
      ? `(${numbers.get(name)})`
      : `(${numbers.set(name, numbers.size + 1).size}) ${inOneLine(name)}`;
}

function inOneLine(text: string): string {
  return text.replace(/[\r\n]/g, ' ');
}
