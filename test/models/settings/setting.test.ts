import { expect, test } from 'vitest';
import { choice, FLAG, listOf, setting, SHARE, size, whole } from '../../../models/settings/setting.js';

test.each([
  ['a whole number', whole(1, 8), [1, '8'], [1, 8], [0, 9, 2.5, 'many']],
  ['a share', SHARE, [0, '2%', '0.5'], [0, 0.02, 0.5], [1, '100%', -0.1, 'half']],
  ['a flag', FLAG, [true, 'No', 1], [true, false, true], ['maybe', ['true'], null]],
  ['a list', listOf(whole(0, 3)), ['0,2', [3]], [[0, 2], [3]], ['0,4', [1, 'x']]],
])('%s is read within its limits, and nothing else is', (_, kind, given, values, refused) => {
  expect(given.map((one) => kind.parse(one))).toEqual(values);
  expect(refused.map((one) => kind.parse(one))).toEqual(refused.map(() => undefined));
});

test('a choice lists its names', () => {
  expect([choice('a'), choice('a', 'b'), choice('a', 'b', 'c')].map(({ expected }) => expected)).toEqual([
    'a',
    'a or b',
    'a, b or c',
  ]);
});

test('a size is written with its unit, unless that would round it', () => {
  const bytes = setting(size(1, 2 ** 30), 1, '');
  expect([32_768, 32_769].map((value) => bytes.written(value))).toEqual(['32 KiB', 32_769]);
  expect(setting(whole(1, 2 ** 30), 1, '').written(32_768)).toBe(32_768);
});
