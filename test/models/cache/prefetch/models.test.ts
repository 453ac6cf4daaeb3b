/** Each built-in prefetcher alone, against a cache that notes what it is asked for. */
import { describe, expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { NO_SITE, originOf, Purpose } from '../../../../models/cache/origin.js';
import { Found } from '../../../../models/cache/prefetch/model.js';
import { createPrefetchModel } from '../../../../models/cache/prefetch/models.js';
import { createContext } from '../../../../models/chip.js';
import { machineOf, range } from '../../chip.js';

/** For each access, a line or a line and a site, the lines that it fetches. */
function fetches(prefetch, accesses: (number | number[])[], { pcs = [], refused = [] } = {}): number[][] {
  const context = createContext(machineOf({ prefetch }), {
    instructionAddresses: () => BigUint64Array.from(pcs, BigInt),
  });
  let asked: number[];
  const fetchAhead = (_, line) => (refused[0] === line ? refused.shift() < 0 : asked.push(line) > 0);
  const model = createPrefetchModel(context, 'l1', { fetchAhead });
  return accesses.map((access) => {
    const [line, site = 0] = [access].flat();
    asked = [];
    model.observe(0, line, originOf(site, Purpose.Load), Found.Line);
    return asked;
  });
}

test('next-line fetches up to its distance, and leaves the page only if it may', () => {
  const nextLine = { model: 'next-line', degree: 2, distance: 5 };
  expect(fetches(nextLine, [0, 59, 63])).toEqual([[4, 5], [63], []]);
  expect(fetches({ ...nextLine, crossPages: true }, [63, 65_535])).toEqual([[67, 68], []]);
  expect(fetches({ ...nextLine, distance: 1 }, [0])).toEqual([[1]]);
});

describe('stream', () => {
  const stream = { model: 'stream', degree: 3, distance: 6 };

  test('starts at the third line, and pulls ahead to its distance', () => {
    expect(fetches(stream, range(6))).toEqual([[], [], [3, 4, 5], [6, 7, 8], [9, 10], [11]]);
  });

  test('with a degree of 1 goes straight to its distance', () => {
    expect(fetches({ ...stream, degree: 1 }, range(4))).toEqual([[], [], [8], [9]]);
  });

  test('follows one run up and another down in the same page', () => {
    expect(fetches(stream, [0, 60, 1, 59, 2, 58]).slice(4)).toEqual([
      [3, 4, 5],
      [57, 56, 55],
    ]);
  });

  test('bears accesses that are out of order', () => {
    expect(fetches(stream, [0, 1, 2, 4, 3, 5]).slice(3)).toEqual([[6, 7, 8], [], [9, 10, 11]]);
  });

  test('leaves out the lines between a stride, until one of them is used', () => {
    expect(fetches(stream, [0, 3, 6, 12, 9, 13]).slice(2)).toEqual([
      [9, 12, 15],
      [18, 21, 24],
      [],
      [14, 15, 16],
    ]);
  });

  test('fetches nothing for a run that leaps unevenly', () => {
    expect(fetches(stream, [0, 15, 31, 46, 62]).flat()).toEqual([]);
  });

  test('asks again for a line that found no MSHR', () => {
    expect(fetches(stream, range(4), { refused: [4] }).slice(2)).toEqual([[3], [4, 5, 6]]);
  });

  test('loses runs that outnumber its table', () => {
    const lines = range(4).flatMap((step) => [step, 100 + step, 200 + step]);
    expect([2, 3].map((streams) => fetches({ ...stream, streams }, lines).flat().length)).toEqual([0, 18]);
  });
});

describe('ip-stride', () => {
  const ipStride = { model: 'ip-stride', degree: 2, distance: 3 };

  test('keeps the strides of two instructions in one page apart', () => {
    const accesses = range(4).flatMap((step) => [
      [5 * step, 0],
      [60 - 2 * step, 1],
    ]);
    expect(fetches(ipStride, accesses).slice(3)).toEqual([[], [15, 20], [54, 52], [25, 30], [50, 48]]);
  });

  test('knows an instruction by its address, in whichever block', () => {
    const accesses = range(3).map((step) => [4 * step, step]);
    expect(fetches(ipStride, accesses, { pcs: [0x400, 0x400, 0x400] }).flat()).toEqual([12, 16]);
    expect(fetches(ipStride, accesses, { pcs: [0x400, 0x404, 0x408] }).flat()).toEqual([]);
  });

  test('foresees most lines of a stride that is no whole number of lines', () => {
    const lines = range(200).map((step) => Math.floor((1000 * step) / 64));
    const fetched = new Set(fetches({ ...ipStride, crossPages: true }, lines).flat());
    expect(lines.filter((line) => fetched.has(line)).length).toBeGreaterThan(130);
  });

  test('starts again when the stride changes', () => {
    expect(fetches(ipStride, [0, 2, 4, 30, 35, 40]).slice(2)).toEqual([[6, 8], [], [], [45, 50]]);
  });

  test('ignores accesses that no instruction made', () => {
    expect(
      fetches(
        ipStride,
        range(5).map((line) => [line, NO_SITE]),
      ).flat(),
    ).toEqual([]);
  });
});

test.each(['stream', 'ip-stride'])('%s leaves random lines alone', (model) => {
  const random = new Random(1);
  const lines = range(5000).map(() => random.below(2 ** 16));
  expect(fetches({ model, degree: 2 }, lines).flat().length).toBeLessThan(10);
});
