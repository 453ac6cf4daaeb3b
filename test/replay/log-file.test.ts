import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withLogFile } from '../../replay/log-file.js';
import { workshop } from '../traces/support.js';

const { fresh } = workshop();

function failAfter(path: string, ...events) {
  const work = (listener) => {
    events.forEach((event) => listener(event));
    throw new Error('deadlock');
  };
  expect(() => withLogFile(path, work)).toThrow('deadlock');
}

test('a run that logs nothing leaves an empty log', () => {
  const path = fresh();
  expect(withLogFile(path, () => 7)).toBe(7);
  expect(readFileSync(path, 'utf8')).toBe('');
});

test('a run that fails leaves what it has logged, and no file if that is nothing', () => {
  const [some, none] = [fresh(), fresh()];
  failAfter(some, { cycle: 1 }, { cycle: 2 });
  failAfter(none);
  expect(readFileSync(some, 'utf8')).toBe('{"cycle":1}\n{"cycle":2}\n');
  expect(existsSync(none)).toBe(false);
});
