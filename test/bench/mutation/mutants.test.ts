import { expect, test } from 'vitest';
import { applyMutant, mutantsOf } from '../../../bench/mutation/mutants.js';

const mutated = (text: string) => mutantsOf('a.ts', text).map((mutant) => applyMutant(text, mutant));

test.each([
  ['if (a) f();', ['if (true) f();', 'if (false) f();', 'if (a) {}']],
  ['let b = a < c;', ['let b = ((a) <= (c));', 'let b = ((a) >= (c));']],
  ['let b = a * c;', ['let b = ((a) / (c));']],
  ['a += 1;', ['{}', 'a -= 1;', 'a += 0;']],
  ['let b = !a;', ['let b = a;']],
])('%s has the mutants %j', (text, expected) => {
  expect(mutated(text)).toEqual(expected);
});

test('what does not run has none', () => {
  expect(mutated('type A = 1 | true; const enum B { C = 1 << 2 } // a + 1')).toEqual([]);
});

test('a key tells equal lines apart, and outlasts an edit above it', () => {
  const keysOf = (text: string) => mutantsOf('a.ts', text).map(({ key }) => key);
  expect(new Set(keysOf('f();\nf();')).size).toBe(2);
  expect(keysOf('let a;\nf();\nf();')).toEqual(keysOf('f();\nf();'));
});
