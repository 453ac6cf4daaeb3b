import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { errorTable, nativeTime, scatterPlot, wasKeptWaiting } from '../../bench/host/errors.js';
import { Programs } from '../../bench/host/programs.js';
import { temporaryFolder } from '../support/cli.js';

const folder = temporaryFolder();

test('the host’s time is that of a quick run, less the kernel’s share if there is one thread', () => {
  const runs = [9, 2, 2, 5].map((wall, at) => ({ wall, user: at ? 2 : 0, kernel: at ? 0 : 2 }));
  expect([nativeTime(runs, 1), nativeTime(runs, 2).native]).toEqual([{ native: 1.5, kernelShare: 0.25 }, 2]);
});

test('runs that mostly waited are noticed', () => {
  const runs = (...walls: number[]) => walls.map((wall) => ({ wall, user: 0.8, kernel: 0.2 }));
  expect([runs(1, 1, 9), runs(1, 2, 2)].map(wasKeptWaiting)).toEqual([false, true]);
});

test('the plot has a dot for each program and core', () => {
  const row = {
    name: 'one',
    about: '',
    instructions: 1,
    threads: 1,
    native: 1,
    kernelShare: 0,
    ooo: 2,
    cpi: 3,
  };
  expect(scatterPlot([row, { ...row, native: 4 }]).match(/<circle/g)).toHaveLength(4);
});

test('errors that point opposite ways do not cancel', () => {
  const row = { about: '', instructions: 2e6, threads: 1, native: 0.01, kernelShare: 0, cpi: 0.03 };
  const table = errorTable([
    { ...row, name: 'slow', ooo: 0.013 },
    { ...row, name: 'quick', ooo: 0.009 },
  ]);
  expect(table).toContain('| quick |  | 1 | 2 | 10.0 | 0% | -10% | +200% |');
  expect(table).toMatch(/Mean error.*\*\*20%\*\* \| \*\*200%\*\* \|\n.*Worst.*\*\*30%/);
});

test.runIf(process.platform === 'linux')('a command that fails has no time', () => {
  const list = join(folder, 'list.yaml');
  writeFileSync(
    list,
    `setup: [echo 1 > one]
programs: { reads: { run: cat < one }, fails: { run: cat none }, unset: { run: $NO_SUCH_SUITE/cg } }`,
  );
  const programs = new Programs(list, folder);
  const [reads, fails, unset] = programs.all;
  expect(programs.time(reads, 0)).toHaveLength(1);
  expect(() => programs.time(fails, 0)).toThrow('none: No such file');
  expect(() => programs.time(unset, 0)).toThrow('NO_SUCH_SUITE: unbound variable');
});
