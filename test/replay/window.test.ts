import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { simulate } from '../../replay/simulate.js';
import { parseCount } from '../../support/sizes.js';
import { reprise } from '../support/cli.js';
import { randomProgram } from '../traces/random-program.js';
import { fuzzing, runAccess, workshop } from '../traces/support.js';
import { withoutHost } from './support.js';

const { written, imported } = workshop();

/** Each thread reads its own 100 lines, a block of one instruction for each, and does so three times. */
const scans = (threads: number) =>
  written((writer) => {
    for (let thread = 0; thread < threads; thread++)
      for (let step = 0; step < 300; step++)
        runAccess(writer, thread, 0, BigInt(0x100000 * (thread + 1) + 64 * (step % 100)));
  });

describe('a window', () => {
  test.each([
    [{ detail: 130 }, 130, 100],
    [{ warm: 40, detail: 130 }, 130, 60],
    [{ warm: 100 }, 200, 0],
    [{ warm: 299, detail: 1 }, 1, 0],
  ])('%j measures %i instructions, of which %i miss', (options, instructions, misses) => {
    const result = simulate(scans(1), options);
    expect(result.window).toEqual({ warmed: options.warm ?? 0, measured: instructions, total: 300 });
    expect(result).toMatchObject({ instructions, l1: { accesses: instructions, misses } });
  });

  test('has the time of its own instructions alone', () => {
    // An operation and a hit take a cycle each.
    const result = simulate(scans(1), { warm: 100, detail: 50, set: { 'l1.latency': 1 } });
    expect(result.cycles).toBe(100);
    expect(result.threads).toMatchObject([{ startCycle: 0, finishCycle: 100 }]);
  });

  test('is all that is logged, from its own cycle 0', () => {
    const logOf = (options) => {
      const events = [];
      simulate(scans(1), { ...options, log: (event) => events.push(event), logCycles: [0, 4] });
      return events.map(({ cycle, address }) => [cycle, address]);
    };
    const first = logOf({});
    expect(first).not.toEqual([]);
    expect(logOf({ warm: 16 })).toEqual(first.map(([cycle]) => [cycle, '0x100400']));
  });

  test('counts the instructions of all threads, and takes as many of each', () => {
    const result = simulate(scans(4), { warm: 240, detail: 400 });
    expect(result.threads.map(({ instructions }) => instructions)).toEqual([100, 100, 100, 100]);
    expect(result.l1.misses).toBe(4 * 40);
  });

  test('of the whole trace changes no result, and without one a result has no window', () => {
    const { threads, pthread } = randomProgram(1);
    const trace = imported(threads, pthread);
    const whole = simulate(trace);
    const { window, ...rest } = simulate(trace, { warm: 0, detail: whole.instructions });
    expect(window).toEqual({ warmed: 0, measured: whole.instructions, total: whole.instructions });
    expect(withoutHost(rest)).toEqual(withoutHost(whole));
    expect(whole).not.toHaveProperty('window');
  });

  test('may start many chunks into a thread', () => {
    const trace = written((writer) => {
      const tail = { intOps: 3, floatOps: 0 };
      const block = writer.addBlock({ address: 1n, instructions: 3, accesses: [], tail });
      for (let run = 0; run < 800_000; run++) writer.thread(0).block(block);
    });
    const result = simulate(trace, { warm: 1_800_001, detail: 3000 });
    expect(result).toMatchObject({ cycles: 3000, window: { warmed: 1_800_003, measured: 3000 } });
  });

  test('cuts random programs where nothing waits across, and the two sides add up', () => {
    const orders = fc.constantFrom('arrival', 'recorded');
    fc.assert(
      fc.property(fc.nat(), fc.integer({ min: 5, max: 70 }), orders, (seed, percent, order) => {
        const { threads, pthread } = randomProgram(seed);
        const trace = imported(threads, pthread);
        const set = { 'sync.order': order, 'noc.model': 'packet' };
        const whole = simulate(trace, { set });
        const count = Math.ceil((whole.instructions * percent) / 100);
        const before = simulate(trace, { set, detail: count });
        fc.pre(before.window.measured < whole.instructions);
        const after = simulate(trace, { set, warm: count });
        expect(before.window.measured).toBeGreaterThanOrEqual(count);
        expect(after.window.warmed).toBe(before.window.measured);
        expect([before.sync.relaxed, after.sync.relaxed]).toEqual([0, 0]);
        expect(before.l1.writes + after.l1.writes).toBe(whole.l1.writes);
        expect(before.instructions + after.instructions).toBe(whole.instructions);
      }),
      fuzzing(8),
    );
  });

  test.each([
    [{ warm: 300 }, 'has 300 instructions, so --warm 300 leaves nothing to measure'],
    [
      { warm: 200, detail: 1000 },
      'has 300 instructions, so --warm 200 with --detail 1,000 goes past its end',
    ],
    [{ detail: 0 }, '--detail is 0; expected a whole number of instructions, from 1 up'],
    [{ warm: -1 }, '--warm is -1; expected a whole number of instructions, from 0 up'],
    [{ warm: 1.5 }, '--warm is 1.5'],
  ])('%j is refused', (options, message) => expect(() => simulate(scans(1), options)).toThrow(message));
});

test('a count may have groups or a suffix', () => {
  const counts = ['2500000', '2,500,000', '2_500_000', '2.5M', '2500k', '2.5e6', ' 0.0025 b', '0.0025G'];
  expect(counts.map(parseCount)).toEqual(counts.map(() => 2_500_000));
  expect(parseCount('4.35M')).toBe(4_350_000);
  for (const text of ['', 'M', '2,5M', '1.5', '-1', '1MiB', '1e30']) expect(parseCount(text)).toBeUndefined();
});

test('the command says what it measured, and refuses sampling as well', () => {
  const trace = scans(4);
  expect(reprise(['run', trace, '--warm', '0.2k', '--detail', '1,000']).stdout).toMatch(
    /Measured +1,000 of 1,200 instructions, after 200 of warm-up/,
  );
  const clash = reprise(['run', trace, '--warm', '200', '--sample', 'auto']);
  expect(clash.status).toBe(2);
  expect(clash.stderr).toContain('--warm and --detail cannot go with sampling');
  expect(reprise(['run', trace, '--detail', 'all']).stderr).toContain('--detail is "all"; expected a number');
});
