import { expect, test } from 'vitest';
import type { CaptureRegion } from '../../../dist/index.js';
import { temporaryFolder } from '../../support/cli.js';
import { compile, describeCapture, record, replayFaults } from './support.js';

const folder = temporaryFolder();
const probe = (region: CaptureRegion) =>
  record(folder, [compile(folder, 'probes/regions'), 'staged'], { region });

describeCapture('a region of interest', () => {
  test.each([
    ['all', 9],
    ['threads', 8],
    ['markers', 2],
    [{ function: 'solve' }, 2],
  ] as const)('%j holds its share of the work, and cuts no wait in two', async (region, units) => {
    const { trace, work, warnings } = await probe(region);
    // The other thread does half a unit, inside every region.
    expect(Math.round(work[0] / (2 * work[1]))).toBe(units);
    expect(warnings.join().includes('--region markers')).toBe(region !== 'markers');
    expect(replayFaults(trace)).toEqual([]);
  });

  test('that never opens is an error', async () => {
    await expect(probe({ function: 'solv' })).rejects.toThrow(/nothing was recorded: .* never called solv/);
  });
});
