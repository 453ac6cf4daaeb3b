import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { simulate, type CaptureOptions } from '../../../dist/index.js';
import { temporaryFolder } from '../../support/cli.js';
import { compile, describeCapture, ON_ARM64, record } from './support.js';

const folder = temporaryFolder();
const program = () => compile(folder, 'probes/left-out');
const probe = (name: string, region: CaptureOptions['region'] = 'all') =>
  record(folder, [program(), name], { region });
const sizeIn = (text: string, pattern: RegExp) => Number(pattern.exec(text)?.[1].replaceAll(',', ''));

describeCapture('what a capture cannot be true to', () => {
  test('other processes are counted with their size, and every run says so', async () => {
    const { trace, warnings, info } = await probe('forked_workers');
    expect(warnings).toEqual([expect.stringContaining('leaves out 3 other processes')]);
    // Two more workers, and the parent's start-up.
    expect(sizeIn(warnings[0], /with ([\d,]+)$/) / info.instructions).toSatisfy(
      (times) => times > 2 && times < 2.3,
    );
    expect(simulate(trace).warnings).toEqual(warnings);
  });

  test('so are those in which the region of interest never opens', async () => {
    const { warnings, work } = await probe('workers_then_threads', 'threads');
    expect(sizeIn(warnings[0], /with ([\d,]+)$/) / work[1]).toBeCloseTo(3, 1);
  });

  test('input from another process is counted in bytes', async () => {
    const { warnings } = await probe('piped_input');
    expect(warnings).toEqual([expect.stringContaining('input came from outside the process (100 bytes')]);
  });

  test('a loop that works until another thread stops it is recorded, as a suspected spin', async () => {
    const { warnings, work } = await probe('random_delay', 'threads');
    expect(work[1] / work[0]).toBeCloseTo(1, 0);
    expect(sizeIn(warnings[0], /suspected spin: about ([\d,]+)/) / work[1]).toBeCloseTo(1, 1);
  });

  test('a program that dies of a refused limit is told how to get it, and that works', async () => {
    await expect(probe('set_limit', 'threads')).rejects.toThrow(
      /created no thread; .* status 71; .*setrlimit.*"ulimit -n 112"$/,
    );
    // The host has no plain Valgrind for an emulated program.
    if (ON_ARM64) return;
    const script = 'ulimit -n 112 && exec valgrind --tool=none --quiet "$0" set_limit';
    expect(() => execFileSync('sh', ['-c', script, program()])).not.toThrow();
  });
});
