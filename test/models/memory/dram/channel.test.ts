import { describe, expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { COUNTERS } from '../../../../models/counters.js';
import { Channel, DramSystem } from '../../../../models/memory/dram/channel.js';
import { DRAM_PATTERNS } from '../../../../models/memory/dram/patterns.js';
import { Word } from '../../../../models/memory/dram/requests.js';
import { STANDARDS } from '../../../../models/memory/dram/standards.js';
import { loadChannel } from '../../../../models/memory/dram/traffic.js';
import { fuzzing } from '../../../traces/support.js';
import { machineOf, range } from '../../chip.js';
import { plainCommands } from './plain-controller.js';
import { RuleChecker } from './rule-checker.js';

/** Gives a channel requests, each a clock, a line and 1 for a write. */
function run(settings, requests: number[][], clocks: number, isChecked = true) {
  const machine = machineOf([{ 'memory.model': 'dram' }, settings]);
  const checker = new RuleChecker(machine.dram);
  const counters = COUNTERS.zeros();
  const done: number[] = [];
  const accepted: number[] = [];
  let promised = 0;
  function asPromised(clock: number): number {
    if (clock < promised) throw new Error(`an answer at ${clock} came before ${promised}`);
    return clock;
  }
  const client = {
    finishRead: (request, clock) => (done[system.requests.words[request + Word.Reply]] = asPromised(clock)),
    acceptWrite: (_, clock) => accepted.push(asPromised(clock)),
  };
  const system = new DramSystem(machine, counters, client, isChecked ? checker : undefined);
  const channel = new Channel(system);
  requests.forEach(([clock, line, writes = 0], at) => {
    channel.runUntil(clock);
    const request = system.requests.create(line, writes);
    system.requests.words[request + Word.Reply] = at;
    promised = 0;
    channel.arrive(request, line);
    promised = channel.soonestAnswer;
  });
  channel.settle(clocks);
  return { done, accepted, commands: checker.issued, counts: COUNTERS.nest(counters).dram, system };
}

/** Lines of DDR4 under `row-major`, with one rank. */
const [GROUP, BANK, ROW] = [128, 512, 2048];

describe('DDR4-3200, worked out by hand', () => {
  test('a closed bank, a row hit and a conflict take 49, 27 and 71 clocks', () => {
    const { done, counts } = run({}, [[0, 0], [100, 1], [200, ROW]], 300); // prettier-ignore
    expect(done).toEqual([1 + 22 + 22 + 4, 100 + 1 + 22 + 4, 200 + 1 + 22 + 22 + 22 + 4]);
    expect(counts).toMatchObject({ rowHits: 1, rowMisses: 2, activations: 2, activeClocks: 299 - 22 });
  });

  test.each([
    ['one bank group', {}, BANK, 8],
    ['two bank groups', {}, GROUP, 4],
    ['two ranks', { 'dram.ranks': 2 }, ROW, 5],
  ])('row hits in %s', (_, settings, other, gap) => {
    const { done } = run(settings, [[0, 0], [0, other], [200, 1], [200, other + 1]], 300); // prettier-ignore
    expect(done[3] - done[2]).toBe(gap);
  });

  test('the fifth activation waits for tFAW', () => {
    const lines = [0, GROUP, 2 * GROUP, 3 * GROUP, BANK];
    const { commands } = run({}, lines.map((line) => [0, line]), 100); // prettier-ignore
    expect(commands.filter((text) => text.includes('ACT')).map(parseFloat)).toEqual([
      1,
      5,
      9,
      13,
      1 + 34 + 1,
    ]);
  });

  test('hits pass an older conflict under FR-FCFS, but not under FCFS', () => {
    const requests = [0, ROW, 1].map((line) => [0, line]);
    expect(run({}, requests, 400).done).toEqual([49, 49 + 74, 49 + 8]);
    expect(run({ 'dram.scheduler': 'fcfs' }, requests, 400).done).toEqual([49, 49 + 74, 49 + 2 * 74]);
  });

  test('a read waits for a refresh, and finds its row closed', () => {
    const { done } = run({}, [[0, 0], [12_480, 1]], 14_000); // prettier-ignore
    expect(done[1]).toBe(12_480 + 22 + 560 + 22 + 22 + 4);
  });

  test('two ranks take turns to refresh', () => {
    expect(run({ 'dram.ranks': 2 }, [], 20_000).commands).toEqual([
      '6240 REF 0 -1',
      '12480 REF 16 -1',
      '18720 REF 0 -1',
    ]);
  });

  test('an idle channel keeps eight writes, and drains nine', () => {
    const writes = (count: number) => range(count).map((line) => [0, line, 1]);
    expect([8, 9].map((count) => run({}, writes(count), 1000).counts.writes)).toEqual([0, 9]);
  });

  test('a buffered write supplies a read and absorbs a write, until it has been written', () => {
    const early = [[0, 7, 1], [10, 7], [20, 7, 1]]; // prettier-ignore
    const { done, accepted, counts } = run({ 'dram.idleDrain': 1 }, [...early, [30, 8, 1], [500, 7]], 1000);
    expect([done[1], done[4], accepted]).toEqual([11, 527, [1, 21, 31]]);
    expect(counts).toMatchObject({ reads: 1, writes: 2 });
  });

  test('a line of 256 bytes takes four bursts', () => {
    const { done, counts } = run({ lineBytes: 256 }, [[0, 0]], 200);
    expect([done[0], counts.reads]).toEqual([49 + 3 * 8, 4]);
  });
});

test.each([1, 2])('skipping the refreshes of %i idle ranks changes nothing', (ranks) => {
  const requests = range(40).map((at) => [at * at * 6240 + 17 * at, at]);
  const [plain, fast] = [true, false].map((isChecked) =>
    run({ dram: { ranks } }, requests, 10 ** 7, isChecked),
  );
  expect([fast.done, fast.counts]).toEqual([plain.done, plain.counts]);
  expect(fast.counts.refreshes).toBe(Math.floor((ranks * 10 ** 7) / 12_480));
});

test('timers keep running when their count starts again', () => {
  const requests = (start: number) => range(40).map((at) => [start + at, at * (ROW + GROUP)]);
  const set = { 'dram.tREFI': 10 ** 7 };
  const starts = [10 ** 6, 2 ** 30 - 100];
  const [early, late] = starts.map((start) =>
    run(set, requests(start), start + 5000).done.map((at) => at - start),
  );
  expect(late).toEqual(early);
  expect(late).toHaveLength(40);
});

test('years of idle time take no steps', () => {
  expect(run({}, [[0, 0]], 12_480 * 10 ** 11 + 100, false).counts.refreshes).toBe(10 ** 11);
});

describe.each(Object.keys(STANDARDS))('every command of %s keeps the timing rules', (standard) => {
  test.each(Object.keys(DRAM_PATTERNS).flatMap((pattern) => [1, 2].map((ranks) => ({ pattern, ranks }))))(
    '$pattern on $ranks ranks',
    ({ pattern, ranks }) => {
      const set = { dram: { standard, ranks, writeQueue: 8, tREFI: 2000 } };
      const checker = new RuleChecker(machineOf(set).dram);
      loadChannel({ pattern, load: 1.1, reads: 0.667, clocks: 5000, set }, checker);
      expect(Math.min(...Object.values(checker.counts))).toBeGreaterThan(0);
    },
  );
});

test('the checker notices a timing that is one clock short', () => {
  const { dram } = machineOf({ 'dram.ranks': 2, 'dram.tREFI': 2000, 'dram.tCCD_S': 5 });
  const names = Object.keys(dram).filter((name) => /^t(?!REFI|CL|CWL)/.test(name));
  const unnoticed = names.filter((name) => {
    const set = { dram: { ...dram, [name]: dram[name] - 1 } };
    try {
      for (const pattern of ['random', 'streams8'])
        loadChannel({ pattern, load: 1, reads: 0.667, clocks: 5000, set }, new RuleChecker(dram));
    } catch (error) {
      return !/is due only/.test(error.message);
    }
    return true;
  });
  expect([names.length, unnoticed]).toEqual([15, []]);
});

const { seed: FIRST_SEED, numRuns: RUNS } = fuzzing(18);

test.each(range(RUNS))('random traffic %i gets the commands of a controller that polls', (at) => {
  const random = new Random(FIRST_SEED + at);
  const pick = (...values) => values[random.below(values.length)];
  const dram = {
    standard: Object.keys(STANDARDS)[at % 3],
    ranks: pick(1, 2, 2, 4),
    bankGroups: 2,
    groupBanks: 2,
    scheduler: pick('fr-fcfs', 'fr-fcfs', 'fcfs'),
    rowHitCap: pick(1, 4),
    readQueue: pick(2, 32),
    writeQueue: 8,
    bankQueue: pick(1, 3, 8),
    drainStart: pick(5, 8),
    drainStop: pick(0, 3),
    idleDrain: pick(0, 2),
    tRFC: 60,
    tREFI: 900,
  };
  const [banks, pause] = [4 * dram.ranks, pick(3, 12, 40)];
  let clock = 0;
  const lines = [...new Set(range(200).map(() => random.below(3 * banks) * 32 + random.below(32)))];
  const requests = lines.map((line) => [(clock += random.below(pause)), line, Number(random.below(3) === 0)]);
  const clocks = clock + 1500;
  const { commands, system } = run({ dram: { ...dram, rowBytes: 2048 } }, requests, clocks);
  const { mapping } = system;
  const plain = requests.map(([due, line, writes]) => ({
    due,
    bank: mapping.bankOf(line),
    row: mapping.rowOf(line),
    writes: writes === 1,
  }));
  expect(commands).toEqual(plainCommands(system.dram, plain, clocks));
});
