import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { reprise, temporaryFolder } from '../support/cli.js';

const folder = temporaryFolder();
const debugging = { env: { REPRISE_DEBUG: '1' } };

/** The source text of each line that a stack names. */
function linesIn(stack: string): string[] {
  return [...stack.matchAll(/(\/[^\s(]+\.ts):(\d+)/g)].map(
    ([, file, line]) => readFileSync(file, 'utf8').split('\n')[Number(line) - 1],
  );
}

test('a stack from the bundled command names lines of the source', () => {
  const { stderr } = reprise(['run', 'fft', '--set', 'l1.colour=red'], debugging);
  expect(linesIn(stderr)[0]).toContain('unknown setting');
  expect(stderr).not.toContain('bundle/program.js');
});

test('so does one from a script, with Node’s flag for that', () => {
  const script = `(await import('${packagePath('dist', 'index.js')}')).simulate('fft', { set: { 'l1.colour': 1 } })`;
  const flags = ['--enable-source-maps', '--input-type=module', '-e', script];
  expect(linesIn(spawnSync(process.execPath, flags, { encoding: 'utf8' }).stderr)[0]).toContain(
    'unknown setting',
  );
});

test('a stack goes through compiled code', () => {
  const policy = join(folder, 'policy.mjs');
  writeFileSync(policy, 'export default () => ({ insert() {}, hit() {}, victim: () => 99 });');
  const flags = ['--engine', 'wasm', '--set', 'l1.size=1KiB', '--set', `l1.replacement=${policy}`];
  const { stderr } = reprise(['run', 'water-p4', ...flags], debugging);
  const [thrower, caller] = linesIn(stderr);
  expect(thrower).toContain('chose way');
  expect(caller).toContain('this.askForVictim(');
  expect(stderr).not.toContain('wasm://');
});

test('an internal error is one line, with its place in the source', () => {
  const fault = join(folder, 'fault.cjs');
  writeFileSync(fault, "globalThis.structuredClone = () => { throw new TypeError('broken'); };");
  const { stderr, status } = reprise(['run', 'water-p4'], { env: { NODE_OPTIONS: `--require ${fault}` } });
  const [, place] = /^reprise: internal error: broken \((.+)\)\n$/.exec(stderr) ?? [];
  expect([status, linesIn(packagePath(place))]).toEqual([1, [expect.stringContaining('structuredClone(')]]);
});
