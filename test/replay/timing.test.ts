/** Cycles worked out by hand, on one or two cores of the reference machine. */
import { describe, expect, test } from 'vitest';
import { hex, line, workshop } from '../traces/support.js';
import { replay } from './support.js';

const { imported } = workshop();
const alone = (lines: string[], set = {}) => replay(imported([lines]), set);

/** One to issue, and then the L1 or the tile's own memory. */
const HIT = 1 + 4;
const MISS = 1 + 102;

describe('a core', () => {
  test('pays 1 for an event without accesses, and the CPI of its operations', () => {
    expect(alone(['@ 10,20,0,0']).cycles).toBe(31);
    expect(alone(['@ 10,20,0,0'], { 'core.cpiInt': 2, 'core.cpiFloat': 0.5 }).cycles).toBe(31);
    expect(alone(Array(1000).fill(line.ops(1)), { 'core.cpiInt': 0.25, 'core.issueCycles': 0 }).cycles).toBe(
      250,
    );
  });

  test('takes the trace’s own CPI if asked', () => {
    const { machine, cycles } = alone(['@ 1024,1024,0,0', '! 4096'], {
      'core.cpiInt': 'trace',
      'core.cpiFloat': 'trace',
    });
    expect([machine.core.cpiInt, cycles]).toEqual([2, 4097]);
  });

  test('waits for memory once, and then hits', () => {
    const { cycles, threads, l1 } = alone([line.read(0), line.write(8), line.read(16)]);
    expect(cycles).toBe(MISS + 2 * HIT);
    expect(threads[0].cycles).toEqual({ compute: 3, memory: 102 + 4 + 4, sync: 0, ready: 0 });
    expect(l1).toMatchObject({ accesses: 3, writes: 1, misses: 1 });
  });

  test('cuts an access into pieces that are narrow enough and cross no line', () => {
    expect(alone([line.read(0, 32)]).l1).toMatchObject({ accesses: 4, misses: 1 });
    expect(alone([line.write(60, 8)]).l1).toMatchObject({ accesses: 2, writes: 2, misses: 2 });
    expect(alone([line.write(32, 128)], { 'core.accessBytes': 64 }).l1).toMatchObject({
      accesses: 3,
      writes: 3,
    });
    expect(alone([line.read(2 ** 32 - 4, 8), line.read(2 ** 32, 4)]).l1).toMatchObject({
      accesses: 3,
      misses: 2,
    });
  });

  test('shares an event’s operations among its pieces', () => {
    // The second piece comes 500 cycles after the first, by when the other thread has taken the line.
    const reader = [`@ 1000,0,1,0 * ${hex(0)} ${hex(15)}`];
    const trace = imported([[line.create(2), line.ops(650), line.write(0), line.join(2)], reader]);
    expect(replay(trace).l1.misses).toBe(3);
  });

  test('goes round a merged event’s ranges until its counts are used up', () => {
    const { l1, cycles } = alone([`@ 7,0,5,1 $ ${hex(0)} ${hex(15)} * ${hex(16)} ${hex(31)}`]);
    expect(l1).toMatchObject({ accesses: 5 + 2, writes: 2 });
    expect(cycles).toBe(7 + MISS + 6 * HIT);
  });

  test('keeps apart addresses that differ only in their high bits', () => {
    const addresses = [0n, 2n ** 31n, 2n ** 32n, 2n ** 47n - 8n, 2n ** 63n];
    const reads = addresses.map((address) => line.read(address));
    expect(alone([...reads, ...reads], { 'l1.ways': 8 }).l1).toMatchObject({ accesses: 10, misses: 5 });
  });

  test('refuses a trace that is spread over more segments than it can number', () => {
    const reads = Array.from({ length: 2 ** 14 + 1 }, (_, segment) => line.read(segment * 2 ** 22));
    expect(() => alone(reads)).toThrow(/more than 16,384 aligned segments of 4 MiB/);
  });
});

describe('buffered stores', () => {
  const buffered = { 'core.stores': 'buffered' };
  const stores = (count: number) => Array.from({ length: count }, (_, at) => line.write(64 * at));

  test('let the core go on, and are waited for at its end', () => {
    expect(alone([line.write(0), line.ops(200)], buffered).cycles).toBe(HIT + 201);
    expect(alone([line.write(0), line.write(8), line.ops(10)], buffered).cycles).toBe(MISS);
  });

  test('hold up a load of their line, and a synchronisation operation', () => {
    expect(alone([line.write(0), line.read(8), line.ops(200)], buffered).cycles).toBe(MISS + 201);
    expect(alone([line.write(0), line.lock(0x500)], buffered).cycles).toBe(MISS + 100);
  });

  test('overlap up to the limit on outstanding misses', () => {
    const cyclesWith = (maxMisses: number) =>
      alone(stores(8), { ...buffered, 'core.maxMisses': maxMisses }).cycles;
    expect(cyclesWith(1)).toBeGreaterThan(8 * 98);
    expect(cyclesWith(4)).toBeGreaterThan(2 * 98);
    expect(cyclesWith(4)).toBeLessThan(3 * 98);
    expect(cyclesWith(8)).toBeLessThan(2 * 98);
  });
});

test('an operation accesses its object’s line only if the setting says so', () => {
  const lines = [line.lock(0x500), line.unlock(0x500)];
  expect(alone(lines)).toMatchObject({ cycles: 200, l1: { accesses: 0 } });
  expect(alone(lines, { 'sync.accessesMemory': true })).toMatchObject({
    cycles: 200 + 102 + 4,
    l1: { accesses: 2, misses: 1 },
    sync: { accesses: 2, operations: 2 },
    threads: [{ cycles: { sync: 306 } }],
  });
});

test('scattered pages spare the L2 the conflicts of heaps that are 64 MiB apart', () => {
  const round = Array.from({ length: 32 }, (_, heap) => line.read(heap * 2 ** 26));
  const trace = imported([[...round, ...round]]);
  expect(replay(trace).memory.reads).toBe(64);
  expect(replay(trace, { 'memory.pages': 'scattered' }).memory.reads).toBe(32);
});

test('a thread with no events gives zeros, never NaN', () => {
  const result = replay(imported([[], []], []));
  expect(JSON.stringify(result)).not.toMatch(/null/);
  expect(result).toMatchObject({
    cycles: 0,
    instructions: 0,
    l1: { missRate: 0 },
    noc: { averageLatency: 0 },
  });
});
