import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { EventKind } from '../../../../traces/format/records.js';
import { eventsOf, record, replayFaults } from '../support.js';
import { temporaryFolder } from '../../../support/cli.js';
import { build, describeRuntime, PROBES, programSource } from './runtimes.js';

const folder = temporaryFolder();
const library = join(folder, 'libtool.so');

describeRuntime('libomp', 'capture', () => {
  beforeAll(() => void execFileSync('clang', ['-shared', '-fPIC', programSource('tool'), '-o', library]));

  test.each([
    ['OMPT is disabled', { OMP_TOOL: 'disabled' }, [], ''],
    ['the environment names a tool', { OMP_TOOL_LIBRARIES: library }, [], 'own tool\n'],
    ['the program is linked with a tool', {}, [library], 'own tool\n'],
  ])('warns if %s, and leaves it so', async (_, variables, linked, printed) => {
    const env = { ...process.env, ...variables };
    const { trace, output } = await record(folder, [build(folder, 'libomp', PROBES, linked), 'nested'], {
      env,
    });
    expect(output.toString()).toBe(printed);
    expect(trace.origin.warnings).toEqual([expect.stringMatching(/of 3 parallel regions .* OMPT tool/)]);
  });

  test('finds a spin that calls the runtime in each round', async () => {
    const { work, sync } = await record(folder, [build(folder, 'libomp', PROBES), 'flush'], {
      region: 'threads',
    });
    expect(work[1]).toBeLessThan(work[0] / 100);
    expect(sync.dependency).toBe(1);
  });

  test('records the lock of a reduction that takes one', async () => {
    const env = { ...process.env, KMP_FORCE_REDUCTION: 'critical' };
    const { trace } = await record(folder, [build(folder, 'libomp', PROBES), 'constructs'], { env });
    // Three reductions come before the thread's other locks.
    const locks = eventsOf(trace, 3, EventKind.Lock).map(({ object }) => object);
    expect(locks.map((lock) => lock === locks[0]).slice(0, 4)).toEqual([true, true, true, false]);
    expect(replayFaults(trace)).toEqual([]);
  });
});
