import { expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Slot } from '../../../models/cache/cache-array.js';
import { Chip, range } from '../chip.js';

test.each([1, 2, 3, 4])('a core with an L1 of %i lines never hits in its neighbour’s', (ways) => {
  const chip = new Chip({ l1: { size: 64 * ways, ways } });
  for (const line of range(64)) {
    chip.read(0, line);
    expect(chip.hierarchy.l1.hitEntry(1, accessTo(line, 0))).toBe(Slot.None);
    expect(chip.hierarchy.l1.predictorIndex(0, line)).toBeLessThan(
      chip.hierarchy.l1.wayPredictor.length / chip.context.machine.cores,
    );
  }
});
