import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cachegrindCounts, replayCounts } from '../../../dist/bench/cachegrind.js';
import { BlockCursor } from '../../../dist/traces/format/block-cursor.js';
import { EventKind } from '../../../traces/format/records.js';
import { temporaryFolder } from '../../support/cli.js';
import { findTool } from '../../support/tools.js';
import {
  compile,
  cyclesOn,
  describeCapture,
  eventsOf,
  ON_ARM64,
  record,
  replayFaults,
  runPlainly,
} from './support.js';

const folder = temporaryFolder();

/** Checks what holds for every program. */
async function recordWhole(command: string[]) {
  const recorded = await record(folder, command);
  expect(recorded.output.equals(runPlainly(command))).toBe(true);
  expect(recorded.warnings).toEqual(
    command[0].endsWith('-static') ? [expect.stringContaining('linked statically')] : [],
  );
  expect(recorded.info.intOps + recorded.info.floatOps).toBe(recorded.info.instructions);
  expect(replayFaults(recorded.trace)).toEqual([]);
  return recorded;
}

describeCapture('capture of whole programs', () => {
  test('the stencil has its barriers, its floating-point work and its loop heads', async () => {
    const { trace, sync } = await recordWhole([compile(folder, 'stencil'), '4', '32', '66', '5']);
    expect(sync.barrier).toBe(4 * 7);
    // For each point of its band: a conversion, five sweeps of four operations inside the edges, and a sum.
    expect(trace.threads[1].floatOps).toBe(8 * (66 + 5 * 4 * 64 + 66));
    let heads = 0;
    for (const cursor = new BlockCursor(trace, 1); cursor.next();)
      heads += Number(trace.blocks.loopHeads[cursor.block]);
    expect(heads).toBeGreaterThan(trace.threads[1].blockCount / 2);
  });

  test('the recorded order of a busy lock goes from thread to thread', async () => {
    const { trace } = await recordWhole([compile(folder, 'locks'), '4', '200', '2', '50']);
    const [first, ...others] = eventsOf(trace, 1, EventKind.Lock);
    const turns = others.filter(({ object }) => object === first.object).map(({ turn }) => turn);
    const inARow = turns.filter((turn, index) => turn === turns[index - 1] + 1);
    expect(inARow.length).toBeLessThan(turns.length / 3);
  });

  test('recursive tasks', async () => {
    const { sync } = await recordWhole([compile(folder, 'tasks'), '4', '4']);
    expect(sync.taskEnd).toBe(8 + 64 + 15);
  });

  test.each([[[]], [['-static']]])(
    'a queue on conditions, built with %j, replays 6 times as fast on 8 cores',
    async (flags) => {
      const { trace } = await recordWhole([compile(folder, 'queue', flags), '8', '64', '40000']);
      expect(cyclesOn(trace, 1) / cyclesOn(trace, 8)).toBeGreaterThanOrEqual(6);
    },
  );

  const hasTbb = findTool('g++') && existsSync('/usr/include/tbb');
  test.skipIf(ON_ARM64 || (!hasTbb && !process.env.REPRISE_REQUIRE_TOOLS))(
    'a loop under TBB, if that is installed, gives each thread an equal share',
    async () => {
      const [source, program] = [join(import.meta.dirname, 'tbb-loop.cpp'), join(folder, 'tbb-loop')];
      execFileSync('g++', ['-O1', '-std=c++17', source, '-o', program, '-ltbb', '-pthread']);
      const { trace, output, work, info } = await record(folder, [program], { region: 'threads' });
      expect(output).toEqual(execFileSync(program));
      expect(work.map((own) => Math.abs((4 * own) / info.instructions - 1) < 0.15)).toEqual([
        true,
        true,
        true,
        true,
      ]);
      expect(replayFaults(trace)).toEqual([]);
    },
  );

  test('1,100 threads at once', async () => {
    const { info } = await record(folder, [compile(folder, 'stencil'), '1100', '1100', '8', '1']);
    expect(info.threads).toBe(1100);
    expect(info.sync).toMatchObject({ join: 1099, barrier: 3 * 1100 });
  });

  test.skipIf(ON_ARM64 || !findTool('pigz'))('pigz, if it is installed', async () => {
    const input = join(folder, 'numbers.txt');
    writeFileSync(input, Array.from({ length: 20_000 }, (_, line) => (line * line) % 1009).join('\n'));
    const { info } = await recordWhole(['pigz', '-p3', '-1', '-b32', '-c', input]);
    expect(info.threads).toBeGreaterThan(3);
  });

  // arm64/programs.test.ts has this comparison for arm64.
  test.skipIf(ON_ARM64)(
    'one thread has Cachegrind’s instructions within 1% and its L1 misses within 2%',
    async () => {
      const command = [compile(folder, 'stencil'), '1', '256', '256', '8'];
      const ours = replayCounts((await record(folder, command)).trace.path);
      const theirs = cachegrindCounts(command, join(folder, 'cachegrind.out'));
      expect(Math.abs(ours.instructions / theirs.instructions - 1)).toBeLessThan(0.01);
      expect(Math.abs(ours.misses / theirs.misses - 1)).toBeLessThan(0.02);
    },
  );
});
