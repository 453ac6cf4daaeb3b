/** What a core waits for, on each hierarchy: stores, prefetches, atomic updates and fences. */
import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { Random } from '../../engine/random.js';
import { range } from '../models/chip.js';
import {
  atomic,
  HIERARCHIES,
  post,
  prefetch,
  prefetchForWrite,
  read,
  tracesOfSteps,
  work,
  write,
} from './steps.js';
import { withoutHost } from './support.js';

const traceOf = tracesOfSteps();

const HIT = 2;
const SYNC = 20;

describe.each(Object.entries(HIERARCHIES))('%s', (_, machine) => {
  const run = (steps, set = {}) => simulate(traceOf(steps), { machine, set });
  const cyclesOf = (steps, set = {}) => run(steps, set).cycles;
  /** On one core, every line is as far away as any other. */
  const MISS = cyclesOf([read(0)]);
  const FENCE_ONLY = { 'sync.accessesMemory': false };

  describe('a software prefetch', () => {
    test('costs a hit, and hides the miss of a later load', () => {
      expect(MISS).toBeGreaterThan(120);
      expect(run([prefetch(0), work(1000), read(0)])).toMatchObject({
        cycles: HIT + 1000 + HIT,
        l1: { accesses: 2, writes: 0, misses: 0, missCycles: 0 },
        prefetch: { requests: 1 },
        memory: { reads: 1 },
      });
    });

    test('that comes late leaves the load the rest of the wait', () => {
      expect(cyclesOf([prefetch(0), work(50), read(0)])).toBe(MISS);
    });

    test('asks for nothing if its line is there, or on its way', () => {
      expect(run([read(0), prefetch(0), prefetch(1), prefetch(1)])).toMatchObject({
        cycles: MISS + 3 * HIT,
        prefetch: { requests: 1 },
      });
    });

    test('waits for a free MSHR', () => {
      const steps = [prefetch(0), prefetch(1)];
      expect(cyclesOf(steps, { 'core.maxMisses': 2 })).toBe(2 * HIT);
      expect(cyclesOf(steps, { 'core.maxMisses': 1 })).toBe(MISS);
    });

    test('for writing spares the store an upgrade, and takes the line from its reader', () => {
      const resultWith = (step) =>
        simulate(traceOf([read(0)], [work(1000), step(0), work(1000), write(0)]), { machine });
      expect(resultWith(prefetch).l1).toMatchObject({ writes: 1, misses: 2, upgrades: 1 });
      expect(resultWith(prefetchForWrite).l1).toMatchObject({ writes: 1, misses: 1, upgrades: 0 });
    });
  });

  describe('a fence', () => {
    test('does not wait for a prefetch', () => {
      expect(cyclesOf([prefetch(0), post], FENCE_ONLY)).toBe(HIT + SYNC);
      const stream = [read(0), read(1), read(2), post];
      // The third miss starts prefetches, which queue for a slow memory behind it.
      const slow = { ...FENCE_ONLY, 'memory.gbPerSecond': 1 };
      const result = run(stream, { ...slow, 'prefetch.degree': 4 });
      expect(result.prefetch.requests).toBe(4);
      expect(result.cycles).toBe(cyclesOf(stream, slow));
    });

    test('waits for a prefetch that a store has joined', () => {
      expect(cyclesOf([prefetch(0), write(0), post], FENCE_ONLY)).toBe(MISS + SYNC);
    });
  });

  describe('a store that finds its line’s prefetch under way', () => {
    const steps = [prefetch(0), write(0), write(0), work(1000)];

    test('joins it if stores are buffered, and waits if they block', () => {
      expect(run(steps)).toMatchObject({ cycles: 3 * HIT + 1000, l1: { misses: 0 } });
      expect(cyclesOf(steps, { 'core.stores': 'blocking' })).toBe(MISS + HIT + 1000);
    });

    test('leaves the line modified', () => {
      const oneLine = { l1: { size: 64, ways: 1 } };
      expect(run([...steps, read(1)], oneLine).l1.writebacks).toBe(1);
      expect(run([prefetch(0), work(1000), read(1)], oneLine).l1.writebacks).toBe(0);
    });

    test('upgrades the line if it arrives shared', () => {
      const result = simulate(traceOf([read(0)], [work(1000), ...steps]), { machine });
      expect(result.cycles).toBe(1000 + 3 * HIT + 1000);
      expect(result).toMatchObject({ l1: { upgrades: 1 }, coherence: { invalidations: 1 } });
    });
  });

  test.each([1, 4])('a prefetcher of degree %i does not slow a stream of stores', (degree) => {
    const stores = range(640).flatMap((line) => [work(4), write(line)]);
    const result = run(stores, { 'prefetch.degree': degree });
    expect(result.prefetch.requests).toBeGreaterThan(0);
    expect(result.cycles / cyclesOf(stores)).toBeLessThan(1.01);
  });

  describe('an atomic update', () => {
    test('is one access that writes, and the core waits for its line', () => {
      expect(cyclesOf([write(0), work(1000)])).toBe(HIT + 1000);
      expect(run([atomic(0), atomic(0), work(1000)])).toMatchObject({
        cycles: MISS + HIT + 1000,
        l1: { accesses: 2, writes: 2, misses: 1 },
      });
    });

    test('waits for earlier stores even if it hits, but not for prefetches', () => {
      expect(cyclesOf([atomic(0), write(1), atomic(0), work(1000)])).toBe(2 * MISS + 1000);
      expect(cyclesOf([atomic(0), prefetch(1), atomic(0), work(1000)])).toBe(MISS + 2 * HIT + 1000);
    });

    test('waits for the prefetch of its own line', () => {
      expect(cyclesOf([prefetchForWrite(0), atomic(0), work(1000)])).toBe(MISS + 1000);
    });
  });

  test('the write to a synchronisation object is not buffered', () => {
    expect(cyclesOf([post, work(1000)])).toBe(MISS + SYNC + 1000);
  });

  test.each(['buffered', 'blocking'])('compiling and running ahead change nothing: %s stores', (stores) => {
    const random = new Random(1);
    const kinds = [read, read, read, write, write, prefetch, prefetchForWrite, atomic];
    const step = (thread: number) =>
      kinds[random.below(kinds.length)](random.below(12) + (random.below(8) === 0 ? 0 : 64 * (thread + 1)));
    const trace = traceOf(...range(4).map((thread) => range(600).map(() => step(thread))));
    const set = { cores: 3, 'core.stores': stores, 'l1.size': 512, 'scheduler.sliceCycles': 500 };
    const [fast, plain] = [true, false].map((fastPaths) =>
      withoutHost(simulate(trace, { machine, set, fastPaths, compiled: fastPaths })),
    );
    expect(fast).toEqual(plain);
    expect(fast.l1.accesses).toBe(4 * 600);
  });
});
