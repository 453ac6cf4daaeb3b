import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { AccessKind, EventKind, ObjectKind, TRIED } from '../../../traces/format/records.js';
import { TraceWriter } from '../../../traces/format/writer.js';
import { traceInfo } from '../../../traces/info.js';
import { withTrace } from '../../../traces/open.js';
import { reduceTrace, type ReduceOptions } from '../../../traces/reduce/reduce.js';
import { randomProgram } from '../random-program.js';
import { contentOf, eventsOf, FINISHED, fuzzing, line, runAccess, walk, workshop } from '../support.js';

const { fresh, imported, written } = workshop();
const { ops, read, write, from, lock, create } = line;
const infoOf = (path: string) => withTrace(path, {}, traceInfo);

function reduced(source: string, options: ReduceOptions) {
  const path = fresh('.rtrace');
  reduceTrace(source, path, options);
  return path;
}

describe('merging', () => {
  test('keeps the counts and the union of the ranges, up to the limit', () => {
    const trace = imported([
      [ops(5), read(8), write(64, 4), read(0), ops(2), read(4, 2), read(32), read(128)],
    ]);
    expect(contentOf(reduced(trace, { merge: 4 }))).toEqual([
      ['merged 7,0,4,1 W 0x40+4 R 0x0+16 R 0x20+8', 'merged 0,0,1,0 R 0x80+8'],
    ]);
  });

  test('stops at synchronisation, at a communication, and at a write that is waited for', () => {
    const trace = reduced(
      imported([
        [create(2), write(0), write(8), write(16), lock(64), write(24)],
        [read(512), from(1, 2, 8)],
      ]),
      { merge: 100 },
    );
    expect(contentOf(trace)).toEqual([
      ['create', 'merged 0,0,0,2 W 0x0+16', 'merged 0,0,0,1 W 0x10+8', 'lock', 'merged 0,0,0,1 W 0x18+8'],
      ['merged 0,0,1,0 R 0x200+8', 'dependency', 'C 0x8+8'],
    ]);
    expect(eventsOf(trace)[1][0].value).toBe(1);
  });
});

describe('filtering', () => {
  const filtered = (threads: string[][], filter = 8192) =>
    contentOf(reduced(imported(threads), { filter }))[0];

  test('drops hits under true LRU', () => {
    const [a, b, c] = [read(0), read(8), read(16)];
    expect(filtered([[a, b, a, c, a, b]], 16)).toEqual([
      'R 0x0+8',
      'R 0x8+8',
      '1 hits',
      'R 0x10+8',
      '1 hits',
      'R 0x8+8',
    ]);
  });

  test('keeps the write that makes a line dirty', () => {
    expect(filtered([[read(0), write(0), write(4, 4), read(0)]])).toEqual(['R 0x0+8', 'W 0x0+8', '2 hits']);
  });

  test('keeps accesses to a line that another thread touches, even falsely and without a dependency', () => {
    const main = [write(0), write(0), write(256), write(256)];
    expect(filtered([main, [read(248)]])).toEqual(['W 0x0+8', 'W 0x0+8', 'W 0x100+8', '1 hits']);
  });

  test('keeps addresses apart that differ only in their high bits', () => {
    expect(filtered([[read(0), read(2 ** 32), read(2n ** 63n)]])).toHaveLength(3);
  });

  test('makes a run warn if its L1 is no larger than the filter', () => {
    const trace = reduced(imported([[read(0), read(0)]]), { filter: '8KiB' });
    const warningsAt = (size: string) => simulate(trace, { set: { 'l1.size': size } }).warnings;
    expect(warningsAt('8KiB')).toEqual([expect.stringContaining('too small')]);
    expect(warningsAt('16KiB')).toEqual([]);
  });

  test('moves the cycles of a sample by less than 3%', () => {
    const trace = reduced('water-p4', { filter: '8KiB' });
    const [whole, lean] = ['water-p4', trace].map((name) => simulate(name, { machine: 'synchrotrace-gem5' }));
    expect(infoOf(trace).accesses).toBeLessThan(0.7 * infoOf('water-p4').accesses);
    expect(lean.l1.accesses).toBe(whole.l1.accesses);
    expect(Math.abs(lean.cycles / whole.cycles - 1)).toBeLessThan(0.03);
  });
});

test.each([{ merge: 100 }, { filter: 8192 }])(
  '%j keeps prefetches, atomic updates and tried locks',
  (options) => {
    const { Prefetch, PrefetchForWrite, Atomic } = AccessKind;
    const trace = written((writer) => {
      writer
        .thread(0)
        .event({ kind: EventKind.Lock, object: writer.addObject(ObjectKind.Mutex, 4096n), value: TRIED });
      for (const kind of [Atomic, Atomic, Prefetch, Prefetch, PrefetchForWrite])
        runAccess(writer, 0, kind, 8n, 0);
    });
    const lean = reduced(trace, options);
    expect(contentOf(lean)).toEqual([['lock', 'A 0x8+8', 'A 0x8+8', 'P 0x8+8', 'P 0x8+8', 'PW 0x8+8']]);
    expect(eventsOf(lean)[0][0].value).toBe(TRIED);
  },
);

test('a reduced trace keeps the whole origin of its source', () => {
  const origin = {
    source: 'capture',
    program: './server',
    partial: true,
    instructionsEstimated: true,
    notes: ['a note'],
    warnings: ['one warning', 'another'],
  };
  const path = fresh('.rtrace');
  const writer = new TraceWriter(path);
  runAccess(writer, 0, AccessKind.Read, 8n, 0);
  writer.finish(origin);
  expect(infoOf(reduced(path, { merge: 100 })).origin).toMatchObject(origin);
});

test('a reduced trace says all that was done to it', () => {
  const trace = reduced(reduced(imported([[read(0)]]), { filter: '8 KB' }), { merge: '100' });
  expect(infoOf(trace).origin).toMatchObject({ source: 'synchrotrace', mergeLimit: 100, filterBytes: 8192 });
});

test('random programs keep their work and their synchronisation', () => {
  const options = fc.constantFrom({ merge: 3 }, { filter: 16 }, { merge: 100, filter: 8192 });
  const totalsOf = (path: string) => {
    const { instructions, intOps, sync, accesses, filteredHits } = infoOf(path);
    return { instructions, intOps, sync, accesses: accesses + filteredHits };
  };
  fc.assert(
    fc.property(fc.noShrink(fc.nat()), options, (seed, chosen) => {
      const { threads, pthread } = randomProgram(seed);
      const trace = imported(threads, pthread);
      const lean = reduced(trace, chosen);
      expect(totalsOf(lean)).toEqual(totalsOf(trace));
      expect(walk(lean)).toMatchObject(FINISHED);
    }),
    fuzzing(25),
  );
});

test.each([
  [{}, 'say how to reduce'],
  [{ merge: 0 }, 'merge: "0" is not a whole number from 1 to 10,000'],
  [{ merge: '2.5' }, 'merge: "2.5"'],
  [{ filter: 'lots' }, 'filter: "lots" is not a size from 8 B to 16 MiB'],
  [{ filter: '1GiB' }, 'filter: "1GiB"'],
])('%j is refused', (options, message) => {
  expect(() => reduced('fft', options)).toThrow(message);
});

test('a trace is not reduced over itself', () => {
  const trace = imported([[read(0)]]);
  expect(() => reduceTrace(trace, trace, { merge: 100 })).toThrow('the reduced copy would replace the trace');
});
