/** From rows to designs, the Pareto front, and the best design within each budget. */
import { ratio } from '../../support/format.js';
import { OBJECTIVES, type Budget, type Design, type ScoredDesign, type SweepRow } from './result.js';
import type { Bound } from './spec-schema.js';
import type { Limit } from './spec.js';

/** `rows` are those of one point. */
export function designOf(values: Design['values'], rows: readonly SweepRow[]): Design {
  const { point, status, reason, dropped } = rows.find((row) => row.status !== 'ok') ?? rows[0];
  const sampled = rows.some(({ method = 'full' }) => method !== 'full');
  const all = (name: 'seconds' | 'areaMm2' | 'watts'): number[] => rows.flatMap((row) => row[name] ?? []);
  const areaMm2 = all('areaMm2').length > 0 ? greatest(all('areaMm2')) : undefined;
  if (status !== 'ok')
    return { point, values, status, reason, ...(dropped && { dropped }), sampled, areaMm2 };
  const seconds = Math.exp(all('seconds').reduce((sum, time) => sum + Math.log(time), 0) / rows.length);
  const watts = greatest(all('watts'));
  // Errors of warming may lean the same way on every trace, so the margins are averaged and do not shrink.
  const margins = rows.map(({ interval, cycles = 0 }) =>
    interval ? ratio(interval[1] - interval[0], 2 * cycles) : 0,
  );
  const margin = Number((margins.reduce((sum, own) => sum + own) / rows.length).toFixed(5));
  return {
    point,
    values,
    status,
    sampled,
    seconds: Number(seconds.toPrecision(12)),
    ...(sampled && { margin }),
    areaMm2,
    watts,
  };
}

/** `rows` are by point. */
export function designsOf(points: readonly Pick<Design, 'values'>[], rows: readonly SweepRow[][]): Design[] {
  return points.map(({ values }, at) => designOf(values, rows[at]));
}

export function greatest(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, value), -Infinity);
}

export function smallest(values: readonly number[]): number {
  return values.reduce((least, value) => Math.min(least, value), Infinity);
}

/** Fastest first. Ties go to the smaller, then to the more frugal. */
export function ranked(designs: readonly ScoredDesign[]): ScoredDesign[] {
  return designs.toSorted(
    (one, other) => one.seconds - other.seconds || one.areaMm2 - other.areaMm2 || one.watts - other.watts,
  );
}

/** Fastest first. Of designs that are equal in everything, all are kept. */
export function paretoFront(designs: readonly ScoredDesign[]): ScoredDesign[] {
  const beats = (one: ScoredDesign, other: ScoredDesign): boolean =>
    OBJECTIVES.every((name) => one[name] <= other[name]) &&
    OBJECTIVES.some((name) => one[name] < other[name]);
  const front: ScoredDesign[] = [];
  // In this order, only an earlier design can beat a later one.
  for (const design of ranked(designs)) {
    if (!front.some((earlier) => beats(earlier, design))) front.push(design);
  }
  return front;
}

/** NaN, which nothing is within, for a share of a figure that is not known. */
export function boundOf(bound: Bound | undefined, largest: number = NaN): number {
  if (!bound) return Infinity;
  return 'figure' in bound ? bound.figure : bound.share * largest;
}

export function budgetOf(limit: Limit, largest: Design | undefined, front: readonly ScoredDesign[]): Budget {
  const areaMm2 = boundOf(limit.areaMm2, largest?.areaMm2);
  const watts = boundOf(limit.watts, largest?.watts);
  const names = [boundName(limit.areaMm2, 'mm²', 'area'), boundName(limit.watts, 'W', 'power')];
  return {
    name: names.filter(Boolean).join(', '),
    ...(Number.isFinite(areaMm2) && { areaMm2 }),
    ...(Number.isFinite(watts) && { watts }),
    best: front.find((design) => isWithin(design, { areaMm2, watts }))?.point,
  };
}

export function isWithin(
  design: ScoredDesign,
  { areaMm2 = Infinity, watts = Infinity }: Pick<Budget, 'areaMm2' | 'watts'>,
): boolean {
  return design.areaMm2 <= areaMm2 && design.watts <= watts;
}

function boundName(bound: Bound | undefined, unit: string, quantity: string): string {
  if (!bound) return '';
  if ('figure' in bound) return `${bound.figure} ${unit}`;
  return `${Number((100 * bound.share).toPrecision(6))}% ${quantity}`;
}
