import { expect, test } from 'vitest';
import { Chip } from '../chip.js';

/** Two sockets of one tile each. Memory for the first megabyte is in socket 0, and core 1 reads it. */
const SOCKETS = {
  cores: 2,
  clockGHz: 1,
  socket: { cores: 1, gbPerSecond: 1 },
  memory: { pages: 'recorded', gbPerSecond: 1000 },
  'noc.model': 'ideal',
};

test.each([8, 32, 128])('a line holds the link for its bytes, with flits of %i bytes', (flitBytes) => {
  const lastOf = (count: number): number =>
    new Chip([SOCKETS, { 'noc.flitBytes': flitBytes }]).readTogether(
      ...Array.from({ length: count }, (_, at): [number, number] => [1, 2 * at]),
    );
  // At one byte a cycle, each further line comes its 64 bytes and a header of 8 later.
  expect(lastOf(5) - lastOf(1)).toBe(4 * (64 + 8));
});
