import { expect, test } from 'vitest';
import { Chip, machineOf } from '../chip.js';

test.each([
  [{ 'memory.tiles': [4] }, 'memory.tiles names tile 4, but a socket’s tiles are 0 to 3'],
  [{ 'memory.tiles': [1, 1] }, 'memory.tiles names tile 1 twice'],
  [{ 'memory.tiles': [1], 'memory.controllers': 2 }, 'memory.controllers is 2, but memory.tiles places 1'],
  [{ 'memory.controllers': 5 }, 'memory.controllers is 5, more than a socket’s tiles (4)'],
  [{ 'privateL2.size': 1000 }, 'privateL2.size is 1,000 bytes, not a whole number of sets'],
  [{ interconnect: 'bus', 'privateL2.size': '64KiB' }, 'privateL2.size must be 0 on a bus'],
  [{ interconnect: 'bus', 'socket.cores': 2 }, 'socket.cores must be all on a bus'],
  [{ 'socket.cores': 3, 'noc.rows': 2 }, 'noc.rows is 2, which does not divide the 3 cores of a socket'],
  [{ 'l1.replacement': 'custom' }, 'l1.replacement is custom, which needs a full run from a script'],
])('%j is refused', (settings, message) => {
  expect(() => new Chip({ cores: 4, ...settings })).toThrow(message);
});

test('the caches may hold 2^26 lines, and no more', () => {
  const withBanksOf = (size: string) => machineOf({ cores: 64, 'l1.size': '1MiB', 'l2.size': size });
  expect(withBanksOf('63MiB').l2.size).toBe(63 * 2 ** 20);
  expect(() => withBanksOf('64MiB')).toThrow('68,157,440 lines together, over the limit of 67,108,864');
});
