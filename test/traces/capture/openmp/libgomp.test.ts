import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildTool } from '../../../../traces/capture/build.js';
import { EventKind } from '../../../../traces/format/records.js';
import { eventsOf, gnu, record, replayFaults } from '../support.js';
import { temporaryFolder } from '../../../support/cli.js';
import { build, describeRuntime, programSource } from './runtimes.js';

const folder = temporaryFolder();

async function probe(name: string) {
  const env = { ...process.env, OMP_CANCELLATION: 'true', OMP_TARGET_OFFLOAD: 'disabled' };
  const recorded = await record(folder, [build(folder, 'libgomp', programSource('behaviour')), name], {
    env,
  });
  expect(recorded).toMatchObject({ exitStatus: 0, warnings: [] });
  return recorded;
}

function functionsOf(library: string) {
  const symbols = execFileSync('nm', ['-D', '--defined-only', library], { encoding: 'utf8' });
  return [...symbols.matchAll(/ T (\w+)/g)].map(([, name]) => name);
}

describeRuntime('libgomp', 'capture', () => {
  test('still lets tasks be cancelled, fit a small stack and keep their data', async () => {
    const { trace } = await probe('unchanged');
    expect(replayFaults(trace)).toEqual([]);
  });

  test('creates as many tasks of a taskloop as then run, and knows the regions of an old GCC', async () => {
    const { trace, sync } = await probe('loop_sizes');
    expect(sync).toMatchObject({ taskCreate: 18, taskStart: 18, taskEnd: 18 });
    // The region's two, and that of its `single`.
    for (const thread of [0, 1, 2])
      expect(eventsOf(trace, thread, EventKind.Barrier).map(({ value }) => value)).toEqual([3, 3, 3]);
  });

  test('keeps the code of target regions and leagues, and what follows them', async () => {
    const { trace, info, sync } = await probe('targets');
    const lengths = [0, 1].flatMap((thread) => {
      const ends = eventsOf(trace, thread, EventKind.TaskEnd);
      return eventsOf(trace, thread, EventKind.TaskStart).map(
        (start, i) => ends[i].instruction - start.instruction,
      );
    });
    // The program's start is less than a piece.
    expect(Math.floor(info.instructions / Math.max(...lengths))).toBe(5);
    expect(sync.taskEnd).toBe(3);
    expect(eventsOf(trace, 1, EventKind.Barrier)).toHaveLength(3);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('leaves a region for a device as it is, and warns of it', async () => {
    const [library, program] = [join(folder, 'libgomp-device.so'), join(folder, 'device')];
    const source = programSource('device');
    execFileSync(gnu('gcc'), [
      '-DLIBRARY',
      '-shared',
      '-fPIC',
      '-Wl,-soname,libgomp-device.so',
      source,
      '-o',
      library,
    ]);
    execFileSync(gnu('gcc'), [source, library, `-Wl,-rpath,${folder}`, '-o', program]);
    expect(await record(folder, [program])).toMatchObject({
      exitStatus: 0,
      warnings: [expect.stringContaining('2 OpenMP target regions may have run on a device')],
    });
  });

  test('has exactly one wrapper for each entry that compilers call', async () => {
    const tool = (await buildTool()).folder;
    const wrappers = readdirSync(tool).find((name) => name.startsWith('vgpreload_reprise'))!;
    const patterns = functionsOf(join(tool, wrappers)).flatMap((symbol) => {
      const name = /^_vgw\d+ZZ_lib(?:g|Za)ompZa_(.*)/.exec(symbol)?.[1];
      return name ? [new RegExp(`^${name.replaceAll('Za', '.*')}$`)] : [];
    });
    const libgomp = execFileSync('gcc', ['-print-file-name=libgomp.so'], { encoding: 'utf8' }).trim();
    const entries = functionsOf(libgomp).filter((name) => /^GOMP_(?!PLUGIN)/.test(name));
    expect(entries.length).toBeGreaterThan(100);
    expect(entries.filter((name) => patterns.filter((pattern) => pattern.test(name)).length !== 1)).toEqual(
      [],
    );
  });
});
