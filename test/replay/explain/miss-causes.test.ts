/** The causes of misses: cases worked out by hand, and random accesses against a plain model. */
import { describe, expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { Random } from '../../../engine/random.js';
import { range } from '../../models/chip.js';
import { HIERARCHIES } from '../steps.js';
import { barrier, expectTotals, namedTraces, read, variable, work, write } from './support.js';

const traceOf = namedTraces();
const [SETS, WAYS, LINE] = [4, 2, 64];
const SET = { l1: { size: SETS * WAYS * LINE, ways: WAYS }, 'sync.accessesMemory': false };
const NONE = { cold: 0, capacity: 0, conflict: 0, trueSharing: 0, falseSharing: 0 };

/** One access at a time, in this order. Each is [thread, step]. */
function inTurns(threads: number, accesses, start = []) {
  const stepsOf = (id: number) =>
    accesses.map(([thread, step]) => [thread === id ? step : [], barrier(1 << 30)]);
  return traceOf(...range(threads).map((id) => [id === 0 ? start : [], work(1), stepsOf(id)]));
}

/** Each cache is a list of lines, the least recently used first, and sharing is judged from all accesses so far. */
function plainCauses(threads: number, accesses) {
  const causes = { ...NONE };
  const touch = (list: number[], line: number, size: number) => {
    const at = list.indexOf(line);
    if (at >= 0) list.splice(at, 1);
    list.push(line);
    if (list.length > size) list.shift();
    return at >= 0;
  };
  const cores = range(threads).map(() => ({ sets: range(SETS).map(() => []), full: [] }));
  accesses.forEach(({ thread, line, word, writes }, now) => {
    const inL1 = touch(cores[thread].sets[line % SETS], line, WAYS);
    const inFull = touch(cores[thread].full, line, SETS * WAYS);
    const earlier = accesses.slice(0, now).filter((access) => access.line === line);
    const lastOwn = earlier.findLastIndex((access) => access.thread === thread);
    const othersWrites = earlier.slice(lastOwn + 1).filter((access) => access.writes);
    // A core's copy lasts from its first access after another's write until the next such write.
    const usedInCopy = (other: number) =>
      earlier
        .slice(earlier.findLastIndex((access) => access.writes && access.thread !== other) + 1)
        .filter((access) => access.thread === other);
    const takenFrom = writes
      ? range(threads)
          .filter((other) => other !== thread)
          .flatMap(usedInCopy)
      : [];
    const theirs = [...othersWrites, ...takenFrom];
    if (lastOwn < 0) causes.cold++;
    else if (!inL1) causes[inFull ? 'conflict' : 'capacity']++;
    else if (theirs.length > 0)
      causes[theirs.some((access) => access.word === word) ? 'trueSharing' : 'falseSharing']++;
  });
  return causes;
}

describe.each(Object.entries(HIERARCHIES))('%s', (_, machine) => {
  const run = (trace: string, set = {}) =>
    simulate(trace, { machine, set: { ...SET, ...set }, explain: true });
  const causesOf = (trace: string) => run(trace).explain.misses;
  const rounds = (lines: number[]) => traceOf(range(3).map(() => lines.map((line) => read(line * LINE))));

  test('three lines in a set of two ways conflict, and nine in a cache of eight lack capacity', () => {
    expect(causesOf(rounds([0, 4, 8]))).toEqual({ ...NONE, cold: 3, conflict: 6 });
    // Only the first set holds three of the nine, and so misses.
    expect(causesOf(rounds(range(9)))).toEqual({ ...NONE, cold: 9, capacity: 6 });
  });

  test('sharing is true where a word passes between threads, and false where only its line does', () => {
    const [x1, x2] = [0, 8];
    const both = [
      [0, read(x1)],
      [1, read(x1)],
      [1, read(x2)],
    ];
    const steps = [
      [0, write(x1)],
      [1, read(x2)],
      [0, write(x1)],
      [1, write(x2)],
      [0, read(x2)],
    ];
    const kinds = steps.map((_, at) => causesOf(inTurns(2, [...both, ...steps.slice(0, at + 1)])));
    expect(kinds.map(({ trueSharing, falseSharing }) => [trueSharing, falseSharing])).toEqual([
      [1, 0],
      [1, 1],
      [1, 2],
      [1, 3],
      [2, 3],
    ]);
  });

  test.each([64, 256])(
    'a line of %d bytes that is fought over has its variable, bytes and code',
    (lineBytes) => {
      const turn = [
        [0, write(4096 + 8, 'left:10', 4)],
        [1, read(4096 + 40, 'right:20')],
        [1, write(4096 + 44, 'right:21', 4)],
      ];
      const trace = inTurns(
        2,
        range(5).flatMap(() => turn),
        [variable('pair', 4096 - 512, 1024)],
      );
      const code = (name: string, line: number) => ({
        name: `${name} (program.c:${line})`,
        file: '/src/program.c',
        line,
      });
      expect(run(trace, { lineBytes, l1: { size: '4KiB' } }).explain.sharing).toEqual([
        {
          name: 'pair',
          kind: 'false',
          address: '0x1000',
          offset: 512,
          misses: 13,
          threads: [
            { id: 1, misses: 4, reads: [], writes: [[8, 11]], code: [code('left', 10)] },
            {
              id: 2,
              misses: 9,
              reads: [[40, 47]],
              writes: [[44, 47]],
              code: [code('right', 21), code('right', 20)],
            },
          ],
        },
      ]);
    },
  );

  // With many lines one thread has every kind but sharing. With few, several threads never evict.
  test.each([
    [1, 14, 1500],
    [3, 3, 250],
  ])('%d threads on %d lines agree with a plain model', (threads, lines, length) => {
    const random = new Random(threads);
    const accesses = range(length).map(() => ({
      thread: random.below(threads),
      line: random.below(lines),
      word: random.below(8),
      writes: random.below(3) === 0,
    }));
    const steps = accesses.map(({ thread, line, word, writes }) => [
      thread,
      (writes ? write : read)(line * LINE + 8 * word),
    ]);
    const result = run(threads > 1 ? inTurns(threads, steps) : traceOf(steps.map(([, step]) => step)));
    const plain = plainCauses(threads, accesses);
    expect(Object.values(plain).filter((count) => count > 0)).toHaveLength(3);
    expect(result.explain.misses).toEqual(plain);
    expectTotals(result);
  });
});
