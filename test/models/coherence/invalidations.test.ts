import { describe, expect, test } from 'vitest';
import type { DirectoryHierarchy } from '../../../models/coherence/directory/directory-hierarchy.js';
import { Chip, range, SHAPES } from '../chip.js';

describe('a shared cache that is smaller than the L1s together', () => {
  const SMALL = { cores: 4, 'memory.pages': 'recorded', l2: { size: 256, ways: 4 } };

  test.each([
    ['two levels', {}, 16],
    ['three levels', SHAPES['three levels'], 16],
    ['bus', SHAPES.bus, 4],
  ])('takes its victims from them: %s', (_, shape, capacity) => {
    const chip = new Chip([SMALL, shape]);
    for (const line of range(40)) chip.write(line % 3, line);
    expect(chip.counts.coherence.backInvalidations).toBe(40 - capacity);
    expect(chip.counts.memory.writes).toBe(40 - capacity);
    expect(range(40).filter((line) => chip.holds(line % 3, line))).toEqual(range(40).slice(-capacity));
  });

  test('and its directory lists just the cores that hold a line', () => {
    const chip = new Chip(SMALL);
    for (const step of range(300)) chip[step % 7 === 0 ? 'write' : 'read'](step % 4, (step * step) % 37);
    const { array, sharers } = (chip.hierarchy as DirectoryHierarchy).banks;
    const pairs = range(4).flatMap((core) => range(37).map((line) => [core, line]));
    const listed = pairs.filter(
      ([core, line]) => array.tags.includes(line) && sharers.has(array.tags.indexOf(line), core),
    );
    expect(listed).toEqual(pairs.filter(([core, line]) => chip.holds(core, line)));
    expect(chip.counts.coherence.backInvalidations).toBeGreaterThan(0);
  });
});

describe.each(Object.entries(SHAPES))('a write to a line that all cores read: %s', (_, shape) => {
  test.each([33, 65, 129])('invalidates all but one of %i', (cores) => {
    const chip = new Chip([{ cores, 'l2.size': '4KiB' }, shape]);
    for (const core of range(cores)) chip.read(core, 5);
    chip.write(cores - 1, 5);
    expect(chip.counts.coherence.invalidations).toBe(cores - 1);
    expect(range(cores).filter((core) => chip.holds(core, 5))).toEqual([cores - 1]);
  });
});
