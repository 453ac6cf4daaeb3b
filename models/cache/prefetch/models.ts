import type { SimulationContext } from '../../context.js';
import { isModulePath } from '../../settings/module-paths.js';
import { prefetchAt, type PrefetchLevel } from '../../settings/prefetchers.js';
import { IpStride } from './ip-stride.js';
import type { PrefetchModel, PrefetchTarget } from './model.js';
import { NextLine } from './next-line.js';
import { PageStride } from './page-stride.js';
import { Stream } from './stream.js';
import { UserPrefetcher } from './user-prefetcher.js';

const BUILT_IN = { stride: PageStride, 'next-line': NextLine, stream: Stream, 'ip-stride': IpStride };

export function createPrefetchModel(
  context: SimulationContext,
  level: PrefetchLevel,
  target: PrefetchTarget,
): PrefetchModel {
  const settings = prefetchAt(context.machine, level);
  const { model } = settings;
  if (isModulePath(model)) return new UserPrefetcher(context, level, target);
  return new BUILT_IN[model](context, settings, target);
}
