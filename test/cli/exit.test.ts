import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { reprise, temporaryFolder } from '../support/cli.js';

const folder = temporaryFolder();

test.each([
  ['a timer', 'setTimeout(save, 50)'],
  ['a handler of beforeExit', `process.once('beforeExit', save)`],
  ['a stream', `createWriteStream(path).end('saved')`],
])('the command lets %s of a user’s model finish', (name, start) => {
  const [module, path] = [`${name}.mjs`, `${name}.txt`].map((file) => join(folder, file));
  writeFileSync(
    module,
    `import { createWriteStream, writeFileSync } from 'node:fs';
     const path = ${JSON.stringify(path)};
     const save = () => writeFileSync(path, 'saved');
     ${start};
     export default () => ({ insert() {}, hit() {}, victim: () => 0 });`,
  );
  const window = ['--detail', '1000', '--engine', 'js'];
  expect(reprise(['run', 'loop-p4', ...window, '--set', `l1.replacement=${module}`]).status).toBe(0);
  expect(readFileSync(path, 'utf8')).toBe('saved');
});
