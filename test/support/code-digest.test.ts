import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import * as built from '../../dist/support/code-digest.js';
import { bundleDigests } from '../../scripts/bundle-digests.js';
import { builtDigest, codeDigest, moduleDigest } from '../../support/code-digest.js';
import { packagePath } from '../../support/paths.js';
import { temporaryFolder } from './cli.js';

const home = temporaryFolder();

function write(folder: string, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(home, folder, name)), { recursive: true });
    writeFileSync(join(home, folder, name), text);
  }
  return join(home, folder, Object.keys(files)[0]);
}

test.each([
  ['named', `import {\n  a,\n} from './b.mjs';`, 'b.mjs'],
  ['bare', `import "./b.mjs"`, 'b.mjs'],
  ['minified', `export*from"./deep/b.mjs";`, 'deep/b.mjs'],
  ['dynamic', 'await import(/* lazily */ `./b.mjs`)', 'b.mjs'],
  ['json', `import table from './b.json' with { type: 'json' };`, 'b.json'],
  ['required', `const b = require('./b');`, 'b/index.js'],
  ['absolute', `import '${join(home, 'absolute', 'b.mjs')}';`, 'b.mjs'],
  ['url', `import '${pathToFileURL(join(home, 'url', 'b c.mjs'))}';`, 'b c.mjs'],
  ['data', `readFileSync(new URL('weights.bin', import.meta.url))`, 'weights.bin'],
  ['typed', `import { a } from './b.js';`, 'b.ts'],
])('a module’s digest covers a file that it names, and no other: %s', (folder, text, imported) => {
  const path = write(folder, {
    [folder === 'typed' ? 'a.ts' : 'a.mjs']: text,
    [imported]: '1',
    'c.mjs': '1',
  });
  const before = moduleDigest(path);
  write(folder, { 'c.mjs': '2' });
  expect(moduleDigest(path)).toBe(before);
  write(folder, { [imported]: '2' });
  expect(moduleDigest(path)).not.toBe(before);
});

test('it follows chains, circles and links, covers packages by version, and survives a move', () => {
  const path = write('chain', {
    'a.mjs': `import './lib/b.mjs'; import 'node:fs'; import 'tables/x.js'; // import './gone.mjs'`,
    'lib/b.mjs': `import '../a.mjs'; import './c.mjs';`,
    'lib/c.mjs': '1',
    'node_modules/tables/package.json': '{"version": "1.0.0"}',
  });
  const first = moduleDigest(path);
  cpSync(join(home, 'chain'), join(home, 'moved'), { recursive: true });
  symlinkSync(path, join(home, 'link.mjs'));
  expect([join(home, 'moved', 'a.mjs'), join(home, 'link.mjs')].map(moduleDigest)).toEqual([first, first]);
  write('chain', { 'lib/c.mjs': '2' });
  const second = moduleDigest(path);
  write('chain', { 'node_modules/tables/package.json': '{"version": "1.0.1"}' });
  expect(new Set([first, second, moduleDigest(path)]).size).toBe(3);
  expect(() => moduleDigest(join(home, 'absent.mjs'))).toThrow(/cannot read .*absent.mjs: no such file/);
});

test('a linked package counts by its code', () => {
  const path = write('linked', { 'a.mjs': `import 'mine';`, 'node_modules/.keep': '', 'mine/index.js': '1' });
  symlinkSync('../mine', join(home, 'linked', 'node_modules', 'mine'));
  const before = moduleDigest(path);
  write('linked', { 'mine/index.js': '2' });
  expect(moduleDigest(path)).not.toBe(before);
});

test('built code and a bundle agree on a digest, and the source has its own', async () => {
  const digest = builtDigest('replay/simulate');
  expect(built.codeDigest('replay/simulate')).toBe(digest);
  expect(codeDigest('replay/simulate')).not.toBe(digest);
  const entry = write('bundle', { 'dist/a.js': `console.log(codeDigest('replay/simulate'));` });
  const { outputFiles } = await build({ entryPoints: [entry], write: false, plugins: [bundleDigests] });
  expect(outputFiles[0].text.trim()).toBe(`console.log("${digest}");`);
});

test('a process whose code is rebuilt under it claims neither the old digest nor the new', () => {
  write('rebuilt', { 'dist/model.js': '1', 'package.json': '{"type": "module"}' });
  cpSync(packagePath('dist', 'support'), join(home, 'rebuilt', 'dist', 'support'), { recursive: true });
  const script = `
    import { appendFileSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { codeDigest } from './dist/support/code-digest.js';
    await setTimeout(50);
    if (process.argv[1]) appendFileSync('dist/model.js', '2');
    process.stdout.write(codeDigest('model'));`;
  const run = (...args: string[]) =>
    execFileSync(process.execPath, ['--input-type=module', '-e', script, ...args], {
      cwd: join(home, 'rebuilt'),
      encoding: 'utf8',
    });
  const [old, claimed, next] = [run(), run('edit'), run()];
  expect(new Set([old, claimed, next]).size).toBe(3);
  expect(run()).toBe(next);
});
