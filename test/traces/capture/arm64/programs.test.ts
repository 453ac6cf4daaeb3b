import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { cachegrindReport, countsIn } from '../../../../dist/bench/cachegrind.js';
import { INSTRUCTION_CLASS_NAMES, type Trace } from '../../../../dist/index.js';
import { BlockCursor } from '../../../../dist/traces/format/block-cursor.js';
import {
  emulationScript,
  findCrossTools,
  unpackedValgrind,
} from '../../../../traces/capture/arm64/emulation.js';
import { temporaryFolder } from '../../../support/cli.js';
import { blocksRun } from '../assembly.js';
import { compile, gnu, ON_ARM64, record, replayFaults, runPlainly } from '../support.js';

const folder = temporaryFolder();

function compileText(name: string, text: string) {
  const program = join(folder, name);
  execFileSync(gnu('gcc'), ['-O2', '-xc', '-', '-o', program], { input: text });
  return program;
}

const isOwn = (file: string) => /workloads\/\w+\.[ch]$/.test(file);

/** The instructions that ran from the workload's own source. */
function ownInstructions(trace: Trace) {
  const names = trace.readNames();
  const inBlock: number[] = [];
  let total = 0;
  for (let thread = 0; thread < trace.threads.length; thread++)
    for (const cursor = new BlockCursor(trace, thread); cursor.next();)
      total += inBlock[cursor.block] ??= names
        .locationsOf(cursor.block)
        .filter((id) => isOwn(names.locations[id]?.file ?? '')).length;
  return total;
}

/** A report has a part for each file, in which a row is a line's number and then its instructions. */
function ownInstructionsIn(report: string) {
  const parts = report.split(/^fl=/m).filter((part) => isOwn(part.split('\n')[0]));
  return parts
    .flatMap((part) => [...part.matchAll(/^\d+ (\d+)/gm)])
    .reduce((sum, [, count]) => sum + Number(count), 0);
}

describe.runIf(ON_ARM64)('arm64 programs on another host', () => {
  const tools = join(folder, 'tools');

  // The arm64 Cachegrind is started as the capture tool is.
  beforeAll(() => {
    const installed = join(unpackedValgrind(), 'usr', 'libexec', 'valgrind');
    const [tool, preload] = ['cachegrind-arm64-linux', 'vgpreload_core-arm64-linux.so'];
    mkdirSync(tools);
    symlinkSync(join(installed, tool), join(tools, `${tool}.elf`));
    symlinkSync(join(installed, preload), join(tools, preload));
    writeFileSync(join(tools, tool), emulationScript(findCrossTools('').emulator, '.elf'), { mode: 0o755 });
  });

  // Cachegrind also counts the inside of synchronisation calls, which a trace leaves out. These inputs have much
  // work for each call, except that of `tasks`, whose tasks have one size.
  // Under qemu, Cachegrind never ends if threads are still waiting at the exit, as those of OpenMP are.
  test.each([
    ['stencil', '4 256 256 8'],
    ['loop', '1 128 8192'],
    ['tasks', '1 4'],
    ['locks', '4 25 16 20000'],
    ['queue', '3 16 100000'],
  ])('%s %s has Cachegrind’s instructions, and replays', async (name, args) => {
    const command = [compile(folder, name, ['-g']), ...args.split(' ')];
    const { trace, info, output, warnings } = await record(folder, command);
    expect({ output, warnings }).toEqual({ output: runPlainly(command), warnings: [] });
    const env = { ...process.env, VALGRIND_LIB: tools };
    const report = cachegrindReport(command, join(folder, 'cachegrind.out'), env);
    // How often a thread of `queue` waits depends on the run.
    expect(ownInstructions(trace) / ownInstructionsIn(report)).toBeCloseTo(1, 4);
    if (name !== 'tasks')
      expect(Math.abs(info.instructions / countsIn(report).instructions - 1)).toBeLessThan(0.01);
    expect(replayFaults(trace)).toEqual([]);

    const { architecture, forms } = trace.readInstructions();
    expect(architecture).toBe('arm64');
    expect(forms.map((form) => INSTRUCTION_CLASS_NAMES[form.class])).not.toContain('unknown');
  });

  test('the C library clears memory a line at a time, with dc zva', async () => {
    const text = '#include <string.h>\nchar big[1 << 16]; int main(int n) { memset(big, 0, n << 16); }';
    const { trace } = await record(folder, [compileText('clear', text)]);
    const lines = blocksRun(trace).flatMap(({ block, accesses }) =>
      trace.blocks.instructions[block] > 0 ? accesses.filter(({ size }) => size === 64) : [],
    );
    expect(lines.length).toBeGreaterThan(1020);
  });

  test.each([
    ['return 3', { exitStatus: 3 }],
    ['abort()', { exitSignal: 'SIGABRT' }],
    ['execlp("true", "true", NULL)', { exitStatus: 0 }],
  ])('end with %s while a thread is in the kernel with its signals blocked', async (ending, outcome) => {
    const text = `${['pthread', 'signal', 'stdlib', 'unistd'].map((name) => `#include <${name}.h>\n`).join('')}
      void *rest(void *all) { pthread_sigmask(SIG_BLOCK, all, NULL); pause(); }
      int main() {
        sigset_t all; pthread_t thread;
        sigfillset(&all); pthread_create(&thread, NULL, rest, &all); usleep(300000); ${ending};
      }`;
    expect(await record(folder, [compileText('ending', text)])).toMatchObject({ ...outcome, partial: false });
  });

  test('may be started by a script, and may start the host’s programs', async () => {
    const text = '#include <stdlib.h>\nint main() { return system("echo from the host"); }';
    const script = `${compileText('parent', text)} && ${compile(folder, 'stencil')} 3 16 16 1 >/dev/null`;
    const { trace, output, exitStatus } = await record(folder, ['sh', '-c', script]);
    expect({ output: String(output), exitStatus }).toEqual({ output: 'from the host\n', exitStatus: 0 });
    expect([trace.readInstructions().architecture, trace.threads.length]).toEqual(['arm64', 3]);
  });

  test('leave the host’s own programs as they were', async () => {
    const { trace } = await record(folder, ['true']);
    expect(trace.readInstructions().architecture).toBe('x86-64');
  });
});
