import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { BlockCursor } from '../../../traces/format/block-cursor.js';
import { ChunkEnds } from '../../../traces/format/landmarks.js';
import { AccessKind } from '../../../traces/format/records.js';
import { withTrace } from '../../../traces/open.js';
import { workshop } from '../support.js';

const { written } = workshop();
const KIB = 1024;

/** Each thread reads the addresses of each of its lists in turn. */
function gathers(threads: Int32Array[][]) {
  return written((writer) => {
    const accesses = [{ kind: AccessKind.Read, size: 4, intOps: 1, floatOps: 0 }];
    const block = writer.addBlock({
      address: 1n,
      instructions: 1,
      accesses,
      tail: { intOps: 0, floatOps: 0 },
    });
    threads.forEach((lists, number) => {
      const thread = writer.thread(number);
      for (const list of lists) {
        for (const address of list) {
          thread.block(block);
          thread.address(0, address);
        }
      }
    });
  });
}

test('a walk that is longer than a chunk is stored about once, whoever repeats it and after whatever', () => {
  const random = new Random(1);
  const list = (length: number) => Int32Array.from({ length }, () => random.below(2 ** 30));
  const walk = list(300_000);
  const threads = [[walk], [list(777), walk], [list(30_001), walk]];
  const once = withTrace(gathers([[walk]]), {}, ({ bytes }) => bytes);
  withTrace(gathers(threads), {}, (trace) => {
    // Of its seven chunks, each repeat has a first one of its own.
    expect(trace.bytes / once).toBeLessThan(1.6);
    const cursor = new BlockCursor(trace, 2);
    const isRead = (address: number) => cursor.next() && cursor.lows[0] === address;
    expect(threads[2].map((part) => part.every(isRead))).toEqual([true, true]);
    expect(cursor.next()).toBe(false);
  });
});

describe('the ends of chunks', () => {
  /** The first chunk has ended at landmark 1, and the second at landmark 2. */
  function afterTwoChunks(secondWasRepeat: boolean) {
    const ends = new ChunkEnds(new Map());
    for (const landmark of [1, 2]) {
      expect([255, 256].map((size) => ends.endsAt(landmark, size * KIB))).toEqual([false, true]);
      ends.next(landmark === 2 && secondWasRepeat);
    }
    return ends;
  }

  test('come early at a landmark, but not very early', () => {
    const ends = afterTwoChunks(false);
    expect([127, 128].map((size) => ends.endsAt(1, size * KIB))).toEqual([false, true]);
  });

  test('wait for the next landmark after one that came too early', () => {
    const ends = afterTwoChunks(false);
    ends.endsAt(1, 100 * KIB);
    expect([ends.endsAt(3, 355 * KIB), ends.endsAt(2, 356 * KIB)]).toEqual([false, true]);
  });

  test.each([false, true])('go on heeding a landmark only if it has led to a repeat: %s', (wasRepeat) => {
    const ends = afterTwoChunks(wasRepeat);
    ends.endsAt(1, 200 * KIB);
    ends.next(false);
    ends.endsAt(2, 200 * KIB);
    ends.next(false);
    expect(ends.endsAt(1, 200 * KIB)).toBe(wasRepeat);
  });
});
