import { expect, test } from 'vitest';
import { FillSource } from '../../../models/coherence/fill-source.js';
import { Chip, SHAPES } from '../chip.js';

const { OwnL2, SharedCache, OtherCore, OtherSocket, Memory } = FillSource;

/** Each step is a kind of access, a core and a line. Cores 0 to 3 are one socket or cluster, and an L1 holds one line. */
const STEPS = [
  ['read', 0, 0],
  ['read', 0, 1],
  ['write', 0, 0],
  ['read', 1, 0],
  ['read', 2, 0],
  ['read', 4, 0],
  ['write', 4, 0],
];

test.each([
  ['two levels', [Memory, Memory, SharedCache, OtherCore, SharedCache, SharedCache, OtherCore]],
  ['three levels', [Memory, Memory, OwnL2, OtherCore, SharedCache, SharedCache, OtherCore]],
  ['sockets', [Memory, Memory, SharedCache, OtherCore, SharedCache, OtherSocket, OtherSocket]],
  ['bus', [Memory, Memory, OwnL2, OtherCore, OwnL2, OtherCore, OtherCore]],
])('each miss says where it was served: %s', (shape, expected) => {
  const chip = new Chip([{ cores: 8, l1: { size: 64, ways: 1 } }, SHAPES[shape]]);
  const sources = STEPS.map(([access, core, line]) => chip[access](core, line) && chip.source);
  expect(sources).toEqual(expected);
});

test('a miss that waits for another’s line has that miss’s source', () => {
  const chip = new Chip({ cores: 8, interconnect: 'bus' });
  chip.read(4, 0);
  chip.readTogether([0, 0], [1, 0]);
  expect([chip.source, chip.counts.l2.misses]).toEqual([OtherCore, 2]);
});
