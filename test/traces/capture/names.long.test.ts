import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { DataKind, type CaptureOptions, type Trace } from '../../../dist/index.js';
import { findProgram } from '../../../traces/capture/programs.js';
import { describeCapture, gnu, record } from './support.js';
import { temporaryFolder } from '../../support/cli.js';
import { blocksRun } from './assembly.js';

const folder = temporaryFolder();
const sourceOf = (name: string) => join(import.meta.dirname, 'programs', name);
const placeOf = (name: string, comment: string) => {
  const lines = readFileSync(sourceOf(name), 'utf8').split('\n');
  return `${name}:${1 + lines.findIndex((line) => line.endsWith(`// ${comment}`))}`;
};

/** The program is gone before anything is read, since the trace alone must be enough. */
async function captured(name: string, flags: string[], options: CaptureOptions = {}) {
  const program = join(folder, 'program');
  execFileSync(gnu(name.endsWith('.c') ? 'cc' : 'c++'), [
    '-pthread',
    ...flags,
    sourceOf(name),
    '-o',
    program,
  ]);
  const { trace, output } = await record(folder, [program], options);
  rmSync(program);
  return { trace, data: namesOfData(trace, output.toString()) };
}

/** For each line that `touch` printed, the name of its data. */
function namesOfData(trace: Trace, output: string) {
  const names = trace.readNames();
  const ranges = [...trace.readDataRanges()];
  const data: Record<string, string> = {};
  for (const [, what, address, size] of output.matchAll(/^(.*) (\d+) (\d+)$/gm)) {
    const start = BigInt(address);
    const range = ranges.findLast((range) =>
      size === '0'
        ? range.address <= start && start - range.address < range.size
        : range.address === start && range.size === Number(size),
    );
    data[what] = range && names.dataName(range.object);
  }
  return data;
}

const heap = (name: string, comments: string[], caller = 'main') =>
  Object.fromEntries(comments.map((what) => [what, `heap from ${caller} (${placeOf(name, what)})`]));

describeCapture('the names of a capture', () => {
  test('give C’s data its symbol, its thread or the line that allocated it, and code its line', async () => {
    const { trace, data } = await captured('names.c', ['-O2', '-gdwarf-4']);
    expect(data).toEqual({
      table: 'table',
      counter: 'counter',
      "main's stack": 'stack of thread 1',
      "worker's stack": 'stack of thread 2',
      ...heap('names.c', ["worker's block"], 'work'),
      ...heap('names.c', [
        'malloc',
        'reused',
        'calloc',
        'realloc',
        'large',
        'aligned',
        'strdup',
        'posix',
        'mmap',
      ]),
    });

    const names = trace.readNames();
    // A library's variables are named even if the loader maps them last.
    expect(names.dataObjects.map(({ name }) => name)).toContainEqual(expect.stringMatching(/^_*environ$/));
    const store = names.locations.findIndex((location) => location.function === 'store');
    expect(names.inlineStack(store).map((at) => `${at.function} ${basename(at.file)}:${at.line}`)).toEqual([
      `store ${placeOf('names.c', 'store')}`,
      `touch ${placeOf('names.c', 'touch')}`,
    ]);
    expect(names.locations[store].file).toBe(sourceOf('names.c'));

    // The two blocks that had one address in turn: each is named before `touch` writes it, and not before that.
    const run = blocksRun(trace);
    const [first, reused] = ['malloc', 'reused'].map((what) =>
      [...trace.readDataRanges()].find(({ object }) => names.dataName(object) === data[what]),
    );
    const writes = run.flatMap(({ block, accesses }, position) =>
      names.locationsOf(block).includes(store) &&
      accesses.some(({ address }) => BigInt(address) === first.address)
        ? position
        : [],
    );
    expect(reused.address).toBe(first.address);
    const order = [first.position, writes[0], reused.position, writes[1]];
    expect(order).toEqual(order.toSorted((a, b) => a - b));
    // The allocator's own work is there too.
    const functions = run.flatMap(({ block }) =>
      names.locationsOf(block).map((id) => names.inlineStack(id).at(-1)),
    );
    expect(functions.map((location) => location.function)).toContain('calloc');
  });

  test.skipIf(!findProgram('c++')).each(['-O0', '-O2'])(
    'are demangled, and look through the C++ library to the program’s own line, at %s',
    async (level) => {
      const { trace, data } = await captured('names.cpp', [level, '-gdwarf-4']);
      expect(data).toEqual({
        shared: 'grid::Cell<long>::shared',
        ...heap('names.cpp', ['new', 'vector', 'string']),
      });
      expect(trace.readNames().locations.map((location) => location.function)).toContainEqual(
        expect.stringContaining('grid::Cell<long>::operator<(grid::Cell<long> const&) const'),
      );
    },
  );

  test.skipIf(!findProgram('c++'))('stop at main if the calls of inlined code are not known', async () => {
    // Split debugging information leaves only the lines in the program.
    const { data } = await captured('names.cpp', ['-O2', '-gdwarf-4', '-gsplit-dwarf']);
    expect(data.vector).toMatch(/^heap from main \(\w+\.h:\d+\)$/);
  });

  test('fall back on the binary and an offset if it is stripped', async () => {
    const { trace, data } = await captured('names.c', ['-O2', '-s']);
    expect(data).toMatchObject({
      table: undefined,
      malloc: expect.stringMatching(/^heap from program\+0x1?\w{3}$/),
    });
    expect(trace.readNames().libraries.map(({ path }) => basename(path))).toContain('libc.so.6');
  });

  test('hold what was allocated before the region of interest, and of each address only the last block', async () => {
    const { trace, data } = await captured('names.c', ['-O2', '-gdwarf-4'], { region: 'threads' });
    expect(data).toMatchObject({
      table: 'table',
      malloc: undefined,
      ...heap('names.c', ['reused', 'large']),
    });
    expect(trace.readNames().dataObjects.filter(({ kind }) => kind === DataKind.Stack)).toHaveLength(2);
  });
});
