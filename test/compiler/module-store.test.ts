import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { FOLDS } from '../../compiler/codegen/operators.js';
import { ModuleStore, MOST_STORED_BYTES } from '../../compiler/module-store.js';
import { temporaryFolder } from '../support/cli.js';

const scratch = temporaryFolder();
let cache: string;
beforeEach(() => void vi.stubEnv('REPRISE_CACHE', (cache = mkdtempSync(join(scratch, 'cache-')))));
afterEach(() => void vi.unstubAllEnvs());

function blueprint(found: unknown[] = [1], constants: object[] = []) {
  return {
    guards: { owners: [], vias: [], keys: [], targets: [], found, constants },
    layout: { arrays: [], fields: [], top: 0 },
    bytes: Uint8Array.of(1, 2, 3),
    stubs: { source: '', captured: [] },
    exports: [],
  };
}

const stored = (label: string) => [...new ModuleStore(label).candidates()].map((one) => one.blueprint);

test('a module comes back with every value as it was, and only under its label', () => {
  const original = blueprint([NaN, -0, Infinity, undefined, null, '1'], [Int32Array.of(-5), FOLDS['**']]);
  new ModuleStore('a').add(original);
  expect(stored('a')).toEqual([original]);
  expect(stored('b')).toEqual([]);
});

test('a module that depends on one very object is not stored', () => {
  for (const one of [blueprint([1], [{}]), blueprint([1], [() => 1]), blueprint([Symbol()])])
    expect(new ModuleStore('a').add(one)).toBeUndefined();
  expect(stored('a')).toEqual([]);
});

test('a file with any one bit changed, or cut short anywhere, is passed over', () => {
  const path = new ModuleStore('a').add(blueprint());
  const whole = readFileSync(path);
  for (let at = 0; at < whole.length; at++) {
    for (const damaged of [whole.subarray(0, at), whole.with(at, whole[at] ^ (1 << (at % 8)))]) {
      writeFileSync(path, damaged);
      expect(stored('a')).toEqual([]);
    }
  }
  new ModuleStore('a').add(blueprint());
  expect(stored('a')).toHaveLength(1);
});

test('a whole file of another label is passed over', () => {
  const [own, other] = ['a', 'b'].map((label) => new ModuleStore(label).add(blueprint()));
  copyFileSync(other, own);
  expect(stored('a')).toEqual([]);
});

test('a file that others may write is passed over', () => {
  chmodSync(new ModuleStore('a').add(blueprint()), 0o664);
  expect(stored('a')).toEqual([]);
});

test.runIf(process.geteuid?.() === 0)('a file of another user is passed over', () => {
  chownSync(new ModuleStore('a').add(blueprint()), 1, 1);
  expect(stored('a')).toEqual([]);
});

test('a cache that cannot be written is no error', () => {
  writeFileSync(join(cache, 'modules'), 'a file where the folder should be');
  expect(new ModuleStore('a').add(blueprint())).toBeUndefined();
  expect(stored('a')).toEqual([]);
});

test('a full folder loses the files that were used longest ago', () => {
  mkdirSync(join(cache, 'modules'));
  const paths = [1, 2, 3].map((time) => {
    const path = join(cache, 'modules', `${time}.module`);
    writeFileSync(path, '');
    truncateSync(path, Math.floor(0.4 * MOST_STORED_BYTES));
    utimesSync(path, time, time);
    return path;
  });
  const store = new ModuleStore('a');
  store.markUsed(paths[0]);
  store.add(blueprint());
  expect(paths.map(existsSync)).toEqual([true, false, true]);
  expect(readdirSync(join(cache, 'modules'))).toHaveLength(3);
});
