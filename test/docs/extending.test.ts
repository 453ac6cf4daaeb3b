import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../support/paths.js';
import { temporaryFolder } from '../support/cli.js';

const project = temporaryFolder();

test('the manual’s replacement policy runs in a project of its own, and misses more than LRU', () => {
  const [, script] = /```js\n(.*?)```/s.exec(readFileSync(packagePath('docs', 'extending.md'), 'utf8')) ?? [];
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(packagePath(), join(project, 'node_modules', 'reprise-sim'), 'junction');
  writeFileSync(join(project, 'fifo.mjs'), script);

  const output = execFileSync(process.execPath, ['fifo.mjs'], { cwd: project, encoding: 'utf8' });
  const [, lru, fifo] =
    /^lru: (\d+) misses, \d+ cycles\ncustom: (\d+) misses, \d+ cycles\n$/.exec(output) ?? [];
  expect(Number(fifo)).toBeGreaterThan(Number(lru));
});
