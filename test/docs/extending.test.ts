import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { reprise, temporaryFolder } from '../support/cli.js';

const project = temporaryFolder();

const page = readFileSync(packagePath('docs', 'extending.md'), 'utf8');
const sources = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, source]) => source);
['fifo.mjs', 'next-line.mjs', 'as-before.mjs', 'script.mjs'].forEach((name, at) =>
  writeFileSync(join(project, name), sources[at]),
);

test('the manual’s prefetcher runs', () => {
  const { stdout } = reprise(['run', 'queue-p8', '--set', 'prefetch.model=next-line.mjs'], { cwd: project });
  expect(stdout).toMatch(/Prefetched +[1-9]/);
});

test('the manual’s replacement policy runs in a project of its own, and misses more than LRU', () => {
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(packagePath(), join(project, 'node_modules', 'reprise-sim'), 'junction');

  const output = execFileSync(process.execPath, ['script.mjs'], { cwd: project, encoding: 'utf8' });
  const [, lru, fifo] =
    /^lru: (\d+) misses, \d+ cycles\ncustom: (\d+) misses, \d+ cycles\n$/.exec(output) ?? [];
  expect(Number(fifo)).toBeGreaterThan(Number(lru));
});
