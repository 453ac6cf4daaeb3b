/** Which prefetchers a machine has, and with what settings. */
import { isModulePath } from './module-paths.js';
import type { Machine } from './spec.js';

export const PREFETCH_LEVELS = ['l1', 'privateL2', 'l2'] as const;

export type PrefetchLevel = (typeof PREFETCH_LEVELS)[number];

export function prefetchKeyOf(level: PrefetchLevel): string {
  return level === 'l1' ? 'prefetch' : `${level}.prefetch`;
}

export function prefetchAt(machine: Machine, level: PrefetchLevel): Machine['prefetch'] {
  return level === 'l1' ? machine.prefetch : machine[level].prefetch;
}

export function hasPrefetcher(machine: Machine, level: PrefetchLevel): boolean {
  const { degree, model } = prefetchAt(machine, level);
  return machine[level].size > 0 && (degree > 0 || isModulePath(model));
}

export function hasAnyPrefetcher(machine: Machine, model?: string): boolean {
  const fits = (level: PrefetchLevel): boolean => !model || prefetchAt(machine, level).model === model;
  return PREFETCH_LEVELS.some((level) => hasPrefetcher(machine, level) && fits(level));
}

export function resolvePrefetch<Spec extends { readonly degree: number; readonly distance: number | 'auto' }>(
  spec: Spec,
): Omit<Spec, 'distance'> & { readonly distance: number } {
  return { ...spec, distance: spec.distance === 'auto' ? Math.max(spec.degree, 1) : spec.distance };
}
