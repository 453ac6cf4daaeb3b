import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EventQueue, Queue } from '../../engine/event-queue.js';

const LANES = 2;
const delay = fc.oneof(fc.nat(5), fc.integer({ min: 240, max: 270 }), fc.nat(5000), fc.constant(10 ** 10));

test('events come out by time, then by lane, then in the order they were scheduled', () => {
  const events = fc.array(fc.record({ delay, lane: fc.nat(LANES - 1) }), { minLength: 8, maxLength: 200 });
  fc.assert(
    fc.property(events, fc.boolean(), (planned, steps) => {
      const queue = new EventQueue(LANES);
      const scheduled = [];
      const taken = [];
      const scheduleNext = (least: number) => {
        const id = scheduled.length;
        if (id === planned.length) return;
        const { delay, lane } = planned[id];
        scheduled.push({ time: queue.now + least + delay, lane, id });
        queue.schedule(least + delay, lane, id);
      };
      for (let first = 0; first < 8; first++) scheduleNext(0);
      do {
        for (let lane = 0; lane < LANES; lane++) {
          for (let id; (id = queue.take(lane)) !== Queue.Empty; scheduleNext(1))
            taken.push({ time: queue.now, lane, id });
        }
      } while ((steps && queue.now % 7 !== 0 && queue.stepIfQuiet()) || queue.advance());
      expect(taken).toEqual(scheduled.toSorted((a, b) => a.time - b.time || a.lane - b.lane));
      expect(taken).toHaveLength(planned.length);
    }),
    { seed: 1, numRuns: 200 },
  );
});
