/** How modules are named, loaded and refused, in runs, sampled runs and sweeps. */
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadMachine, simulate, simulateSampled, sweep } from '../../dist/index.js';
import { read, tracesOfSteps } from '../replay/steps.js';
import { withoutHost } from '../replay/support.js';
import { programs, sampling } from '../replay/sampling/programs.js';
import { reprise } from '../support/cli.js';
import { userModules } from './modules.js';

const { folder, moduleOf } = userModules();
const { exchange } = programs();

/** In an L1 of two ways, the last access hits if the victim is way 1, and misses if it is way 0. */
const trace = tracesOfSteps()([0, 1, 2, 0].map((line) => read(line)));
const TWO_WAYS = { 'l1.size': 128, 'l1.ways': 2 };
const methods = (victim: unknown) => `insert() {} hit() {} victim() { return ${victim}; }`;
const policy = (victim: unknown) => `() => new (class { ${methods(victim)} })()`;
const missesWith = (path: string) =>
  simulate(trace, { set: { ...TWO_WAYS, 'l1.replacement': path } }).l1.misses;

test.each([
  ['function.mjs', `export default ${policy(1)};`],
  ['class.mjs', `export default class { ${methods(1)} }`],
  ['common.cjs', `module.exports = ${policy(1)};`],
  ['plain.js', `export default ${policy(1)};`],
  ['Odd name #1 %20.mjs', `export default ${policy(1)};`],
])('%s is loaded', (name, source) => {
  expect(missesWith(moduleOf(source, name))).toBe(3);
});

test('a path starts from the file that holds it, or else from the working folder', () => {
  const path = moduleOf(`export default ${policy(1)};`);
  const file = moduleOf(`l2.replacement: ${basename(path)}`, 'machine.yaml');
  expect(loadMachine(file).l2.replacement).toBe(path);
  const args = ['run', trace, '--set', `l1.replacement=./${basename(path)}`];
  const { stdout } = reprise([...args, '--json'], { cwd: folder });
  expect(JSON.parse(stdout).machine.l1.replacement).toBe(path);
  expect(reprise([...args, '--report', path], { cwd: folder }).stderr).toContain('would replace the module');
});

const PREFETCHER = (answer: string) => `export default () => ({ miss: () => ${answer} });`;

test.each([
  ['l1.replacement', 'export const make = 1;', ' (l1.replacement) needs a default export'],
  ['l2.replacement', 'export default () => ({ hit() {} });', 'has no method insert, victim'],
  ['l1.replacement', `export default async ${policy(0)};`, 'has no method insert'],
  ['l1.replacement', `await 0; export default ${policy(0)};`, 'a top-level await'],
  ['l1.replacement', 'import "./absent.mjs";', 'Cannot find module'],
  ['l1.replacement', '\nthrow new Error("at load\\nmore");', ':2 (l1.replacement): at load'],
  ['l1.replacement', '\n\nexport default () => missing;', ':3 (l1.replacement): missing is not defined'],
  ['l1.replacement', `\nexport default ${policy('this.a.b')};`, ':2 (l1.replacement): Cannot read'],
  ['l2.replacement', `export default () => ({ insert() { throw 7; }, hit() {}, victim() {} });`, '): 7'],
  ['l1.replacement', `export default ${policy(2)};`, 'chose way 2, but the ways are 0 to 1'],
  ['l1.replacement', `export default ${policy(undefined)};`, 'chose way undefined'],
  ['prefetch.model', `export default ${policy(0)};`, 'has no method miss'],
  ['prefetch.model', PREFETCHER('64'), 'did not return an array'],
  ['prefetch.model', PREFETCHER('[NaN]'), 'returned the number NaN'],
  ['prefetch.model', PREFETCHER('[64n]'), 'returned the bigint 64'],
  ['prefetch.model', PREFETCHER('null.a'), ':1 (prefetch.model): Cannot read'],
])('%s: %j is refused', (key, source, complaint) => {
  const path = moduleOf(source);
  const run = () => simulate(trace, { set: { ...TWO_WAYS, [key]: path }, compiled: true });
  expect(run).toThrow(expect.objectContaining({ name: 'InputError' }));
  expect(run).toThrow(complaint);
  expect(run).toThrow(path);
});

test.each([
  ['absent.mjs', /names the module \S*absent.mjs, but there is no such file/],
  ['fifo', /expected lru, .* or the path of a module/],
  [moduleOf('\nexport default (;', 'syntax.mjs'), /syntax.mjs.*Unexpected token.*node --check/],
])('the command refuses %s in one line', (value, complaint) => {
  const { status, stderr } = reprise(['run', trace, '--set', `l1.replacement=${value}`]);
  expect([status, stderr.trimEnd().split('\n')]).toEqual([2, [expect.stringMatching(complaint)]]);
});

test('a process does not go on with the old code of a module that has been edited', () => {
  const path = moduleOf(`export default ${policy(1)};`);
  expect(missesWith(path)).toBe(3);
  moduleOf(`export default ${policy(0)};`, basename(path));
  expect(() => missesWith(path)).toThrow('has changed since this process loaded it');
});

test('a sweep finds modules beside its spec, and runs again just those whose code has changed', async () => {
  moduleOf('export const WAY = 1;', 'way.mjs');
  moduleOf(`import { WAY } from './way.mjs'; export default ${policy('WAY')};`, 'swept.mjs');
  moduleOf(PREFETCHER('[]'), 'idle.mjs');
  const spec = moduleOf(
    JSON.stringify({
      traces: [trace],
      set: { ...TWO_WAYS, 'prefetch.model': 'idle.mjs' },
      vary: { 'l1.replacement': ['lru', 'swept.mjs', 'idle.mjs'] },
    }),
    'spec.json',
  );
  const output = join(folder, 'sweep');
  const misses = ({ file }) => JSON.parse(readFileSync(join(output, file), 'utf8')).l1.misses;

  const first = await sweep(spec, output, { jobs: 1 });
  expect(first.designs[1].values).toEqual({ 'l1.replacement': 'swept.mjs' });
  expect(first.rows.slice(0, 2).map(misses)).toEqual([4, 3]);
  expect(first.rows[2].reason).toContain('has no method insert');

  moduleOf('export const WAY = 0;', 'way.mjs');
  const second = await sweep(spec, output, { jobs: 1 });
  expect(second.host).toMatchObject({ simulated: 1, reused: 1 });
  expect(misses(second.rows[1])).toBe(4);
});

test('in a sampled run, each point gets new models, so the number of jobs changes nothing', async () => {
  // Their state lies in closures, where no snapshot reaches.
  const set = {
    ...sampling(),
    'l1.size': '2KiB',
    'l1.replacement': moduleOf(`export default ({ ways }, turn = 0) =>
      ({ insert() {}, hit() {}, victim: () => Math.floor(++turn ** 1.5) % ways });`),
    'prefetch.model': moduleOf(`export default (_, turn = 0) =>
      ({ miss: ({ address }) => (++turn % 7 < 3 ? [address + 64] : []) });`),
  };
  const program = exchange(4, { steps: 8 });
  const [alone, shared] = await Promise.all(
    [1, 2].map((jobs) => simulateSampled(program, { set, method: 'barrier', jobs })),
  );
  expect(withoutHost(shared)).toEqual(withoutHost(alone));
  expect(alone.sampling.detailedFraction).toBeLessThan(0.6);
  expect(alone.cycles / simulate(program, { set }).cycles).toBeCloseTo(1, 1);
  expect(alone.sampling.warming).toBeDefined();
  const unchecked = await simulateSampled(program, {
    set: { ...set, 'sampling.checks': 0 },
    method: 'barrier',
  });
  expect([alone.warnings, unchecked.warnings]).toEqual([
    [],
    [expect.stringContaining('warm-up of l1.replacement and prefetch.model was not checked')],
  ]);
});
