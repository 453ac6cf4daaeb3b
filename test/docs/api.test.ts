import { expect, test } from 'vitest';
import { apiPage, publicExports } from './api-page.js';
import { expectGenerated } from './generated.js';

const exports = publicExports();

test('every export has a doc comment', () => {
  expect(exports.filter(({ comment }) => comment === '').map(({ name }) => name)).toEqual([]);
});

test('docs/api.md describes every export as declared, or needs `npm run docs`', () =>
  expectGenerated('api.md', apiPage(exports)));
