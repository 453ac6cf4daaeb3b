/**
 * Every counter of every preset on the bundled samples. A change that is meant to alter results must update these
 * tables with `npm run golden`, and its diff then shows what it altered.
 */
import { parse } from 'csv-parse/sync';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadMachine, PRESETS, sampleNames, simulate } from '../../dist/index.js';
import { COUNTERS, countOf } from '../../models/counters.js';
import { ACTIVITIES } from '../../replay/measurement.js';

/** What no preset has: prefetchers, policies other than LRU, small caches, and more threads than cores. */
const OTHER_SETTINGS = {
  cores: 3,
  'prefetch.degree': 2,
  l1: { size: '4KiB', replacement: 'plru' },
  l2: { size: '32KiB', replacement: 'srrip' },
};

const NEXT_LINE = { model: 'next-line', degree: 1 };
const DRAM_AND_PREFETCHERS = {
  'memory.model': 'dram',
  l2: { size: '16KiB', prefetch: { ...NEXT_LINE, distance: 2 } },
  'privateL2.prefetch': NEXT_LINE,
};

/** An out-of-order core needs the samples that have instruction details. */
function columnsOf(machine: string) {
  const { core, l2 } = loadMachine(machine);
  const isOutOfOrder = core.model === 'ooo';
  const small = isOutOfOrder ? 'tasks-p4' : 'ocean-p4';
  // The small caches are no whole number of sets of 12 or 15 ways.
  const ways = isOutOfOrder ? { 'l1.ways': 8, 'l2.ways': 16 } : {};
  const directory = l2.inclusion === 'inclusive' ? {} : { 'directory.entries': 64 };
  return [
    ...(isOutOfOrder ? ['locks-p4', 'tasks-p4'] : sampleNames()).map((trace) => ({
      name: trace,
      trace,
      set: {},
    })),
    { name: `${small} with other settings`, trace: small, set: { ...OTHER_SETTINGS, ...ways, ...directory } },
    { name: `${small} with DRAM`, trace: small, set: { ...DRAM_AND_PREFETCHERS, ...ways } },
  ];
}

const TABLES = Object.keys(PRESETS).map((machine) => ({ machine, columns: columnsOf(machine) }));

function figuresOf(result): Record<string, number> {
  const counter = (name: string) => name.split('.').reduce((group, key) => group[key], result);
  const spent = (activity: string) => result.threads.reduce((sum, { cycles }) => sum + cycles[activity], 0);
  return {
    cycles: result.cycles,
    instructions: result.instructions,
    ...Object.fromEntries(ACTIVITIES.map((activity) => [`threads.${activity}`, spent(activity)])),
    ...Object.fromEntries(COUNTERS.names.map((name) => [name, counter(name)])),
    'power.areaMm2': Number(result.power.areaMm2.toPrecision(6)),
    'power.watts': Number(result.power.watts.toPrecision(6)),
  };
}

const known = new Map<object, Record<string, number>>();
function figuresIn(machine: string, column) {
  if (!known.has(column)) known.set(column, figuresOf(simulate(column.trace, { machine, set: column.set })));
  return known.get(column);
}

const figuresOn = ({ machine, columns }) => columns.map((column) => figuresIn(machine, column));

// A few short runs come first, so that most slips show within seconds. The whole tables reuse their results.
describe.each(['ocean-p4 with other settings', 'locks-p8'])('on %s', (name) => {
  const tables = TABLES.filter(({ columns }) => columns.some((column) => column.name === name));
  test.each(tables)('$machine matches its column', ({ machine, columns }) => {
    const [header, ...rows] = parse(readFileSync(new URL(`golden/${machine}.csv`, import.meta.url)));
    const stored = Object.fromEntries(rows.map((row) => [row[0], Number(row[header.indexOf(name)])]));
    expect(
      figuresIn(
        machine,
        columns.find((column) => column.name === name),
      ),
    ).toEqual(stored);
  });
});

test.each(TABLES)('$machine gives its golden results', async (table) => {
  const figures = figuresOn(table);
  const rows = [
    ['figure', ...table.columns.map(({ name }) => name)],
    ...Object.keys(figures[0]).map((name) => [name, ...figures.map((column) => column[name])]),
  ];
  await expect(rows.map((row) => `${row}\n`).join('')).toMatchFileSnapshot(`golden/${table.machine}.csv`);
});

const isCounted = (name: string, table) => figuresOn(table).some((column) => column[name] > 0);

test.each(TABLES)('$machine counts all that an L1 declares', (table) => {
  expect(Object.keys(countOf('l1')).filter((name) => !isCounted(`l1.${name}`, table))).toEqual([]);
});

test('the tables exercise every counter but that of relaxed waits', () => {
  const idle = COUNTERS.names.filter((name) => !TABLES.some((table) => isCounted(name, table)));
  expect(idle).toEqual(['sync.relaxed']);
});
