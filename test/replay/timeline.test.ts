import { expect, test } from 'vitest';
import { Activity } from '../../replay/measurement.js';
import { TimelineRecorder } from '../../replay/timeline.js';

test('a run that outgrows the 256 bins doubles their width, and loses no cycle', () => {
  const recorder = new TimelineRecorder(1);
  recorder.add(0, Activity.Compute, 0, 255);
  recorder.add(0, Activity.Memory, 255, 261);
  const { binCycles, threads } = recorder.finish();
  expect(binCycles).toBe(2);
  expect(threads[0].compute).toEqual([...Array(127).fill(2), 1, 0, 0, 0]);
  expect(threads[0].memory).toEqual([...Array(127).fill(0), 1, 2, 2, 1]);
});
