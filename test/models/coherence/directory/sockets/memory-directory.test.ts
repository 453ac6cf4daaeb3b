import { expect, test } from 'vitest';
import { Chip } from '../../../chip.js';

const ONE_LINE = { size: 64, ways: 1 };

/** Two sockets of two cores. Even lines share the one way of a socket's first bank. */
const sockets = () =>
  new Chip({ cores: 4, 'socket.cores': 2, l1: ONE_LINE, l2: ONE_LINE, 'memory.pages': 'recorded' });

test('a modified line that leaves its socket is written to memory, and a clean one is not', () => {
  const chip = sockets();
  chip.write(0, 0);
  chip.read(0, 2);
  chip.read(0, 4);
  expect(chip.counts.memory).toMatchObject({ reads: 3, writes: 1 });
});

test('a socket that has given a line up forgets which of its cores had it', () => {
  const chip = sockets();
  chip.write(0, 0);
  chip.write(2, 0);
  chip.write(1, 0);
  expect([0, 1, 2].map((core) => chip.holds(core, 0))).toEqual([false, true, false]);
  expect(chip.counts.coherence.invalidations).toBe(2);
});

test('a write to a line that two sockets share is a miss of the shared cache', () => {
  const chip = sockets();
  chip.read(0, 0);
  chip.read(2, 0);
  chip.write(0, 0);
  expect(chip.counts.l2.misses).toBe(3);
  expect(chip.holds(2, 0)).toBe(false);
});

test('a read that waits for another socket’s is served in the cycle in which that one ends', () => {
  const events = [];
  const chip = new Chip({ cores: 3, 'socket.cores': 1 }, { log: (event) => events.push(event) });
  chip.write(0, 0);
  chip.readTogether([1, 0], [2, 0]);
  const rows = events.filter(({ type, at }) => type === 'transition' && at.startsWith('memory.'));
  expect(rows.map(({ state, event, next }) => `${state} ${event} ${next}`)).toEqual([
    'Uncached SoleWrite Owned',
    'Owned Read Lending',
    'Lending Read Lending',
    'Lending OwnerData Shared',
    'Shared Read Shared',
  ]);
  expect(rows[4].cycle).toBe(rows[3].cycle);
});
