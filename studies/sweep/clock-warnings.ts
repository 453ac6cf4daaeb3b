import { offChipInCycles, whyUnused } from '../../models/settings/advice.js';
import type { Machine } from '../../models/settings/machine.js';
import type { Point } from './points.js';

/**
 * A latency in cycles shrinks as the clock rises, which is wrong for memory and for links between sockets.
 * `machines` are those of each point that can be built.
 */
export function clockWarnings(points: readonly Point[], machines: readonly (readonly Machine[])[]): string[] {
  const clocks = new Set(machines.flat().map(({ clockGHz }) => clockGHz));
  if (clocks.size < 2 || !('clockGHz' in points[0].values)) return [];
  const keys = points.flatMap((point, at) =>
    machines[at].length === 0
      ? []
      : offChipInCycles(point.spec()).filter((key) => machines[at].some((one) => !whyUnused(key, one))),
  );
  return [...new Set(keys)].map(
    (key) => `${key} is in cycles, so it shrinks as clockGHz rises; to hold it fixed, give it in ns`,
  );
}
