import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { MOST_STORED_BYTES, ValueStore } from '../../support/value-store.js';
import { temporaryFolder } from './cli.js';

const scratch = temporaryFolder();
let cache: string;
beforeEach(() => void vi.stubEnv('REPRISE_CACHE', (cache = mkdtempSync(join(scratch, 'cache-')))));
afterEach(() => void vi.unstubAllEnvs());

const storeOf = (key: string) => new ValueStore('values', key);

function stored(key: string) {
  const values = [];
  storeOf(key).find(Infinity, (value) => void values.push(value));
  return values;
}

test('a value comes back as it was, and only under its key', () => {
  const value = [NaN, -0, Infinity, undefined, null, '1', 2n ** 63n, Int32Array.of(-5)];
  storeOf('a').add(value);
  expect(stored('a')).toEqual([value]);
  expect(stored('b')).toEqual([]);
});

test('a value that cannot be copied is not stored', () => {
  expect(storeOf('a').add(Symbol())).toBeUndefined();
  expect(stored('a')).toEqual([]);
});

test('a file with any one bit changed, or cut short anywhere, is passed over', () => {
  const path = storeOf('a').add('value');
  const whole = readFileSync(path);
  for (let at = 0; at < whole.length; at++) {
    for (const damaged of [whole.subarray(0, at), whole.with(at, whole[at] ^ (1 << (at % 8)))]) {
      writeFileSync(path, damaged);
      expect(stored('a')).toEqual([]);
    }
  }
  storeOf('a').add('value');
  expect(stored('a')).toHaveLength(1);
});

test('a whole file of another key is passed over', () => {
  const [own, other] = ['a', 'b'].map((key) => storeOf(key).add('value'));
  copyFileSync(other, own);
  expect(stored('a')).toEqual([]);
});

test('a file that others may write is passed over', () => {
  chmodSync(storeOf('a').add('value'), 0o664);
  expect(stored('a')).toEqual([]);
});

test.runIf(process.geteuid?.() === 0)('a file of another user is passed over', () => {
  chownSync(storeOf('a').add('value'), 1, 1);
  expect(stored('a')).toEqual([]);
});

test('a cache that cannot be written is no error', () => {
  writeFileSync(join(cache, 'values'), 'a file where the folder should be');
  expect(storeOf('a').add('value')).toBeUndefined();
  expect(stored('a')).toEqual([]);
});

test('a full folder loses the files that were used longest ago', () => {
  const used = storeOf('used').add('value');
  const others = ['b', 'c', 'd'].map((name) => join(cache, 'values', name));
  for (const path of others) {
    writeFileSync(path, '');
    truncateSync(path, Math.floor(0.4 * MOST_STORED_BYTES));
  }
  [used, ...others].forEach((path, at) => utimesSync(path, at + 1, at + 1));
  storeOf('used').find(1, (value) => value);
  storeOf('a').add('value');
  expect([used, ...others].map(existsSync)).toEqual([true, false, true, true]);
});
