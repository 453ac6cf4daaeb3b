import { expect, test } from 'vitest';
import { EventKind, TRIED } from '../../../traces/format/records.js';
import { temporaryFolder } from '../../support/cli.js';
import { compile, cyclesOn, describeCapture, eventsOf, record, replayFaults } from './support.js';

const folder = temporaryFolder();
const probe = (name: string) =>
  record(folder, [compile(folder, 'probes/interruptions'), name], { region: 'threads' });

describeCapture('capture of calls that are interrupted or fail', () => {
  // Thread 1 works for a unit, signals, and works for half a unit. Thread 0 works for a unit after the signal.
  test.each(['handler_in_wait', 'handler_in_join', 'jump_out_of_wait'])(
    '%s: the code that a signal starts is recorded, and follows the sender',
    async (name) => {
      const { trace, work, warnings } = await probe(name);
      const unit = work[1] / 1.5;
      expect(work[0] / unit).toBeCloseTo(1, 1);
      expect(cyclesOn(trace, 2) / unit).toSatisfy((units) => units > 2 && units < 2.1);
      expect(warnings).toEqual([]);
      expect(replayFaults(trace)).toEqual([]);
    },
  );

  test.each(['failed_unlock', 'foreign_unlock'])('%s: the two threads still take turns', async (name) => {
    const { trace, exitStatus } = await probe(name);
    expect(exitStatus).toBe(0);
    expect(cyclesOn(trace, 2) / cyclesOn(trace, 1)).toBeCloseTo(1, 1);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('locks that are taken in opposite orders, the second by a try, do not deadlock', async () => {
    const { trace } = await probe('back_off');
    expect(eventsOf(trace, 1, EventKind.Lock).filter(({ value }) => value === TRIED)).toHaveLength(300);
    expect(replayFaults(trace)).toEqual([]);
  });
});
