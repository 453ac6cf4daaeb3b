/** `--explain` on captured programs: planted causes, Cachegrind's counts, C++ names, and the tools that read its files. */
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { callgrindProfile, runReport, simulate, traceEvents } from '../../../dist/index.js';
import { packagePath } from '../../../support/paths.js';
import { CHROMIUM, useBrowser } from '../../support/browser.js';
import { reprise, temporaryFolder } from '../../support/cli.js';
import { findTool } from '../../support/tools.js';
import { compile, describeCapture, record } from '../../traces/capture/support.js';
import { expectTotals, near } from './support.js';

const folder = temporaryFolder();
const at = (name: string) => join(folder, name);
const lineOf = (comment: string, path = packagePath('workloads', 'slow.c')) =>
  1 +
  readFileSync(path, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${comment}`));

/** Each function's counts in a file of Cachegrind's. */
function costsByFunction(profile: string) {
  const costs = new Map<string, Record<string, number>>();
  const events = /^events: (.*)/m.exec(profile)[1].trim().split(' ');
  let own;
  for (const line of profile.split('\n')) {
    if (line.startsWith('fn='))
      own = costs.get(line.slice(3)) ?? costs.set(line.slice(3), {}).get(line.slice(3));
    if (!/^\d/.test(line)) continue;
    line
      .split(' ')
      .slice(1)
      .forEach((count, column) => (own[events[column]] = (own[events[column]] ?? 0) + Number(count)));
  }
  return costs;
}

describeCapture('a program with a planted cause', () => {
  test.each([
    ['sharing', 'falseSharing', 'counters'],
    ['stride', 'conflict', `heap from sum_columns (slow.c:${lineOf('matrix')})`],
    ['lock', 'lock', 'total_lock'],
    ['barrier', 'barrier', 'step_done'],
    ['chase', 'capacity', `heap from walk_list (slow.c:${lineOf('nodes')})`],
  ])('has it first, and its cure saves what it was charged: %s', async (planted, kind, name) => {
    const runsOf = async (...args: string[]) => {
      const { trace } = await record(folder, [compile(folder, 'slow', ['-g']), planted, ...args]);
      return ['cpi', 'ooo'].map((model) =>
        simulate(trace, { explain: true, compiled: true, set: { 'core.model': model } }),
      );
    };
    const [slow, cured] = [await runsOf(), await runsOf('cured')];
    slow.forEach((result, model) => {
      const [first] = result.explain.causes;
      expect(first).toMatchObject({ kind, name, line: lineOf(planted) });
      expect(cured[model].explain.causes).not.toContainEqual(expect.objectContaining({ kind, name }));
      expect(result.cycles - cured[model].cycles).toEqual(near(first.cycles, 0.2));
      expectTotals(result);
    });
  });

  test('has its binary and offsets if it is stripped', async () => {
    const { trace } = await record(folder, [compile(folder, 'slow', ['-s']), 'sharing']);
    const { causes, sharing, functions } = simulate(trace, { explain: true }).explain;
    const offset = expect.stringMatching(/^slow-s\+0x[\da-f]+$/);
    expect(causes[0]).toMatchObject({ kind: 'falseSharing', name: 'unnamed data of slow-s', file: offset });
    expect([sharing[0].name, functions[0].name]).toEqual([offset, offset]);
  });
});

describeCapture('a C++ program', () => {
  const source = join(import.meta.dirname, 'containers.cpp');
  const program = at('containers');
  let built = false;
  function build() {
    if (!built) execFileSync('c++', ['-O2', '-gdwarf-4', '-pthread', source, '-o', program]);
    built = true;
    return program;
  }

  test('has Cachegrind’s instructions and misses in its ten largest functions', async () => {
    const flags = [
      '--tool=cachegrind',
      '--cache-sim=yes',
      '--D1=32768,8,64',
      `--cachegrind-out-file=${at('theirs')}`,
    ];
    execFileSync('valgrind', [...flags, build()], { stdio: 'ignore' });
    const theirs = [...costsByFunction(readFileSync(at('theirs'), 'utf8'))].sort(
      ([, one], [, other]) => other.Ir - one.Ir,
    );
    const { trace } = await record(folder, [program]);
    // Cachegrind's last level never takes a line out of its L1, so ours is large enough not to.
    const set = { 'l1.size': '32KiB', 'l1.ways': 8, 'l2.size': '64MiB' };
    const { functions } = simulate(trace, { explain: true, set }).explain;
    for (const [name, { Ir, D1mr, D1mw }] of theirs.slice(0, 10)) {
      const ours = functions.find((row) => row.name === name);
      expect(ours, name).toMatchObject({ instructions: near(Ir, 0.02), l1Misses: near(D1mr + D1mw, 0.02) });
    }
  });

  describe.skipIf(!CHROMIUM || !findTool('callgrind_annotate'))('with threads', () => {
    const open = useBrowser();

    test('keeps its names as text in the summary, the report, the profile and the timeline', async () => {
      const { trace } = await record(folder, [build(), 'threads']);
      rmSync(program);
      built = false;
      const result = simulate(trace, { timeSpans: true });
      const { name } = result.explain.functions[0];
      expect(name).toMatch(/operator"" ?_rounds.*|Tally<.*&/);
      const names = result.explain.functions.slice(0, 3).map((row) => row.name);
      expect(names.join()).toMatch(/^(?=.*<)(?=.*&)(?=.*")/);
      expect(result.explain.causes[0]).toMatchObject({
        kind: 'lock',
        file: source,
        line: lineOf('locked', source),
      });

      writeFileSync(at('run.html'), await runReport(result));
      const { page, faults } = await open(at('run.html'));
      const cells = await page.locator('td').allTextContents();
      expect(cells).toEqual(expect.arrayContaining(names));
      expect(await page.locator('.tree-map h3').first().getAttribute('title')).toContain(name);
      expect(await page.content()).not.toMatch(/NaN|undefined|Infinity|\[object/);
      expect(faults).toEqual([]);

      writeFileSync(at('profile'), callgrindProfile(result));
      const annotated = execFileSync('callgrind_annotate', ['--auto=no', '--show=Ir', at('profile')], {
        encoding: 'utf8',
      });
      expect(annotated).toContain(`${result.instructions.toLocaleString('en')} (100.0%)  PROGRAM TOTALS`);
      for (const each of names) expect(annotated).toContain(`:${each}`);

      const waits = JSON.parse(traceEvents(result)).traceEvents.filter(({ cat }) => cat === 'wait');
      expect(waits.map((event) => event.name)).toContain(`wait for mutex ${result.explain.causes[0].name}`);
      expect(reprise(['run', trace.path, '--explain']).stdout).toContain(
        `1. ${result.explain.causes[0].sentence}\n`,
      );
    });
  });
});
