import { expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Core } from '../../../models/core/core.js';
import { Steps } from '../../../models/core/steps.js';
import { Chip } from '../chip.js';

/** A core that holds lines 0 and 1, and is to read the given lines 10 cycles apart, from cycle 10,010. */
function coreReading(lines: number[], settings = {}) {
  const chip = new Chip(settings);
  for (const line of [0, 1]) chip.read(0, line);
  const steps = new Steps();
  steps.reserve(lines.length);
  for (const line of lines) steps.add(accessTo(line, 0), 10);
  steps.clock = 10_000;
  const { l1 } = chip.hierarchy;
  return { core: new Core(0, l1), steps, l1, lastUse: (line: number) => l1.lastUse(l1.locate(0, line)) };
}

test('a core runs ahead to its first miss, and takes back the hits from a given cycle on', () => {
  const { core, steps, lastUse } = coreReading([0, 1, 0, 1, 2, 0]);
  core.runHits(steps, steps.count);
  expect([steps.next, steps.clock, lastUse(0), lastUse(1)]).toEqual([4, 10_040, 10_030, 10_040]);
  expect(core.rewind(steps, 10_030)).toBe(true);
  expect([steps.next, steps.clock, lastUse(0), lastUse(1)]).toEqual([2, 10_020, 10_010, 10_020]);
  // The hits that it kept are final.
  expect(core.rewind(steps, 10_000)).toBe(false);
});

test('it runs half as far ahead after hits were undone, and twice as far after none were', () => {
  const { core, steps } = coreReading(Array(5000).fill(0));
  function hitsAhead(): number {
    const before = steps.next;
    core.runHits(steps, steps.count);
    return steps.next - before;
  }
  expect(hitsAhead()).toBe(1024);
  core.rewind(steps, 0);
  expect(hitsAhead()).toBe(512);
  core.commit(steps);
  expect(hitsAhead()).toBe(1024);
});

test('a replacement policy does not learn of a hit that was taken back', () => {
  const { core, steps, l1 } = coreReading([0, 1], { l1: { size: 128, ways: 2, replacement: 'plru' } });
  core.runHits(steps, steps.count);
  core.rewind(steps, 10_020);
  expect(l1.victim(0)).toBe(l1.locate(0, 1));
});
