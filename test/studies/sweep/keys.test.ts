import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { machineFor, openTrace } from '../../../dist/index.js';
import { SweepFolder } from '../../../dist/studies/sweep/folder.js';
import { checkKey, TaskKeys } from '../../../dist/studies/sweep/keys.js';
import { layOut, tasksOf } from '../../../dist/studies/sweep/layout.js';
import { writeBatch } from '../../../dist/studies/sweep/slurm/batch.js';
import { readStudy } from '../../../dist/studies/sweep/spec.js';
import { packagePath } from '../../../support/paths.js';
import { temporaryFolder } from '../../support/cli.js';
import { stampsOf, writeTrace } from './support.js';

const home = temporaryFolder();
const at = (...names: string[]) => join(home, ...names);
const spec = { traces: [writeTrace(at('loads.rtrace'))] };

test('after an edit to a model, a queued job refuses to run and a sweep runs again; a report’s code does not count', () => {
  for (const name of ['dist', 'package.json', 'proto', 'studies/report/page.css']) {
    cpSync(packagePath(name), at('copy', name), {
      recursive: true,
      filter: (path) => !/\.(d\.ts|map)$/.test(path),
    });
  }
  mkdirSync(at('copy', 'traces', 'samples'), { recursive: true });
  symlinkSync(packagePath('node_modules'), at('copy', 'node_modules'));
  const inCopy = (...args: string[]) =>
    spawnSync(process.execPath, args, { cwd: at('copy'), encoding: 'utf8' });
  const sweepInCopy = () => {
    const script = `
      import { sweep } from './dist/studies/sweep/sweep.js';
      console.log(JSON.stringify(await sweep(${JSON.stringify(spec)}, '../out')));`;
    const { stdout, stderr } = inCopy('--input-type=module', '-e', script);
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };
  const { name } = writeBatch(
    new SweepFolder(at('out')),
    tasksOf(layOut(readStudy(spec)).candidates, new TaskKeys()),
  );
  const folder = new SweepFolder(at('out'));
  folder.create('results');
  const runJob = () => inCopy('dist/studies/sweep/slurm/job.js', folder.path, name, '0');

  const model = at('copy', 'dist', 'models', 'power', 'coefficients.js');
  const original = readFileSync(model);
  appendFileSync(model, 'export const EDITED = 1;');
  expect(runJob()).toMatchObject({ status: 1, stderr: expect.stringContaining('changed during the sweep') });
  expect(stampsOf(folder.path)).toEqual({});

  writeFileSync(model, original);
  expect(runJob().status).toBe(0);
  appendFileSync(at('copy', 'dist', 'studies', 'report', 'page.js'), 'export const EDITED = 1;');
  const before = sweepInCopy();
  expect(before.host).toMatchObject({ simulated: 0, reused: 1 });

  appendFileSync(model, 'export const EDITED = 1;');
  const after = sweepInCopy();
  expect(after.host).toMatchObject({ simulated: 1, reused: 0 });
  expect(after.modelVersion).not.toBe(before.modelVersion);
  expect(Object.keys(stampsOf(folder.path))).toHaveLength(2);
  expect(readdirSync(at('out', 'earlier'))).toEqual([before.codeDigest]);
});

test('a module that a setting names enters the key with the files that it imports', () => {
  writeFileSync(at('policy.mjs'), `export { default } from './ages.mjs';`);
  writeFileSync(at('ages.mjs'), 'export default 1;');
  const [trace] = layOut(readStudy(spec)).traces;
  const plain = machineFor(openTrace(trace.path), {});
  const machine = { ...plain, l2: { ...plain.l2, replacement: at('policy.mjs') } };
  const keys = new TaskKeys();
  const task = keys.taskOf(trace, machine);
  checkKey(task);

  writeFileSync(at('ages.mjs'), 'export default 2;');
  expect(keys.taskOf(trace, machine).key).toBe(task.key);
  expect(new TaskKeys().taskOf(trace, machine).key).not.toBe(task.key);
  expect(() => checkKey(task)).toThrow('a module that the machine names, changed');
});
