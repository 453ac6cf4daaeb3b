/** Sums over the findings of several regions. */
import type { Findings, WeightedFindings } from './findings.js';

export type Weighted<Row> = Row & { readonly weight: number };

/** One list of the findings of all regions, each with the weight of its region. */
export function gather<List extends keyof Findings>(
  regions: readonly WeightedFindings[],
  list: List,
): Weighted<Findings[List][number]>[] {
  return regions.flatMap(({ findings, weight }) =>
    findings[list].map((row) => Object.assign({ weight }, row)),
  );
}

export function total<Row extends { readonly weight: number }>(
  rows: readonly Row[],
  valueOf: (row: Row) => number,
): number {
  return rows.reduce((sum, row) => sum + row.weight * valueOf(row), 0);
}

export function groupsOf<Row>(rows: readonly Row[], keyOf: (row: Row) => unknown): Row[][] {
  const groups = new Map<unknown, Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return [...groups.values()];
}

/** The groups with their totals, largest first. */
export function ranked<Row extends { readonly weight: number }>(
  rows: readonly Row[],
  keyOf: (row: Row) => unknown,
  valueOf: (row: Row) => number,
): { readonly rows: Row[]; readonly value: number }[] {
  return groupsOf(rows, keyOf)
    .map((group) => ({ rows: group, value: total(group, valueOf) }))
    .sort((one, other) => other.value - one.value);
}
