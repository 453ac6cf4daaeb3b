import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { reprise, temporaryFolder } from '../support/cli.js';

const scratch = temporaryFolder();

/** The real loader beside a tiny program, whose bytecode `node` has saved. */
function savedBundle(node = process.execPath) {
  const folder = mkdtempSync(join(scratch, 'bundle-'));
  const [source, bytecode] = ['js', 'bytecode'].map((ending) => join(folder, 'bundle', `program.${ending}`));
  mkdirSync(join(folder, 'bundle'));
  copyFileSync(packagePath('dist', 'cli', 'bundle.cjs'), join(folder, 'bundle.cjs'));
  writeFileSync(source, `(() => ({ runProgram: () => 'old' }))`);
  writeFileSync(
    join(folder, 'main.mjs'),
    `import { loadBundle } from './bundle.cjs';
     const { runProgram, usesBytecode, saveBytecode } = loadBundle();
     console.log(runProgram(), usesBytecode ? 'from bytecode' : 'from source');
     if (process.argv[2]) saveBytecode();`,
  );
  const run = ({ executable = node, flags = [] as string[], args = [] as string[], env = {} } = {}) =>
    spawnSync(executable, [...flags, join(folder, 'main.mjs'), ...args], {
      encoding: 'utf8',
      env: { ...process.env, ...env },
    }).stdout.trim();
  run({ args: ['save'] });
  return { source, bytecode, run };
}

describe('saved bytecode', () => {
  test('is used by the command that the build made', () => {
    const script = join(scratch, 'built.mjs');
    const loader = JSON.stringify(packagePath('dist', 'cli', 'bundle.cjs'));
    writeFileSync(script, `console.log((await import(${loader})).loadBundle().usesBytecode);`);
    expect(spawnSync(process.execPath, [script], { encoding: 'utf8' }).stdout).toBe('true\n');
  });

  test('is not used after an edit that keeps the length of the source', () => {
    const { source, run } = savedBundle();
    expect(run()).toBe('old from bytecode');
    writeFileSync(source, readFileSync(source, 'utf8').replace('old', 'new'));
    expect(run()).toBe('new from source');
  });

  test('is not used when it is damaged, cut short, empty or missing', () => {
    const { bytecode, run } = savedBundle();
    const whole = readFileSync(bytecode);
    const damaged = Buffer.from(whole);
    damaged.write('bad', whole.indexOf('old'));
    for (const bytes of [damaged, whole.subarray(0, -8), whole.subarray(whole.indexOf('\n') + 1), '']) {
      writeFileSync(bytecode, bytes);
      expect(run()).toBe('old from source');
    }
    rmSync(bytecode);
    expect(run()).toBe('old from source');
  });

  test('is not used under other flags', () => {
    const { run } = savedBundle();
    expect(run({ flags: ['--no-lazy'] })).toBe('old from source');
    expect(run({ env: { NODE_OPTIONS: '--max-old-space-size=300' } })).toBe('old from source');
  });

  // A Node that finds its libraries relative to itself does not run from a copy.
  const copy = join(scratch, 'node');
  copyFileSync(process.execPath, copy);
  const copyRuns = spawnSync(copy, ['--version']).status === 0;
  test.runIf(copyRuns)(
    'is not used by another executable of the same version, even in the same place',
    () => {
      const { run } = savedBundle(copy);
      expect(run()).toBe('old from bytecode');
      expect(run({ executable: process.execPath })).toBe('old from source');
      utimesSync(copy, 0, 0);
      expect(run()).toBe('old from source');
    },
  );
});

test('a Node that cannot require ES modules gets one line that names the right ones', () => {
  const { engines } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const { status, stdout, stderr } = reprise(['--version'], {
    env: { NODE_OPTIONS: '--no-experimental-require-module' },
  });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringContaining(`needs Node ${engines.node}`)]);
});
