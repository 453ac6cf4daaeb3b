import { expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Core } from '../../../models/core/core.js';
import { Steps } from '../../../models/core/steps.js';
import { Chip } from '../chip.js';

/** A core that holds lines 0 and 1, and is to read the given lines 10 cycles apart, from cycle 10,010. */
function coreReading(lines: number[]) {
  const chip = new Chip({});
  for (const line of [0, 1]) chip.read(0, line);
  const steps = new Steps();
  steps.reserve(lines.length);
  for (const line of lines) steps.add(accessTo(line, 0), 10);
  steps.clock = 10_000;
  const { l1 } = chip.hierarchy;
  return { core: new Core(0, l1), steps, lastUse: (line: number) => l1.lastUse(l1.locate(0, line)) };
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
