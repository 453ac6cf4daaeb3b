import { stringify } from 'csv-stringify/sync';
import type { SweepResult, SweepRow } from './result.js';

const COLUMNS: readonly (keyof SweepRow)[] = [
  'status',
  'cycles',
  'seconds',
  'areaMm2',
  'watts',
  'joules',
  'l1MissRate',
  'l2MissRate',
  'packetLatency',
  'method',
  'sampledCycles',
  'file',
  'reason',
];

function intervalsOf({ interval, intervals }: SweepRow): Record<string, SweepRow['interval']> {
  return { ...(interval && { cycles: interval }), ...intervals };
}

/** A row for each trace and point. Text that a spreadsheet would take for a formula gets a leading quote. */
export function resultsCsv({ keys, rows, designs, scaling, search }: SweepResult): string {
  const steps = new Map(scaling.map(({ point, steps }) => [point, steps]));
  const cell = (value: unknown): unknown => (typeof value === 'boolean' ? String(value) : value);
  const estimated = [...new Set(rows.flatMap((row) => Object.keys(intervalsOf(row))))];
  const records = rows.map((row) => {
    const step = steps.get(row.point)?.find(({ trace }) => trace === row.trace);
    return [
      row.point,
      row.trace,
      ...keys.map((key) => cell(designs[row.point - 1].values[key])),
      ...COLUMNS.map((column) => row[column]),
      ...(scaling.length > 0 ? [step?.threads, step?.speedup] : []),
      ...(search ? [row.dropped?.by] : []),
      ...estimated.flatMap((name) => intervalsOf(row)[name] ?? [undefined, undefined]),
    ];
  });
  const header = [
    'point',
    'trace',
    ...keys,
    ...COLUMNS,
    ...(scaling.length > 0 ? ['threads', 'speedup'] : []),
    ...(search ? ['droppedBy'] : []),
    ...estimated.flatMap((name) => [`${name}Low`, `${name}High`]),
  ];
  return stringify([header, ...records], { escape_formulas: true });
}
