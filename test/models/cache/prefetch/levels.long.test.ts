import { expect, test } from 'vitest';
import { simulate } from '../../../../dist/index.js';

test('prefetchers at all levels give one result under every engine, with the fast paths or without', () => {
  const set = {
    l1: { size: '2KiB' },
    prefetch: { model: 'ip-stride', degree: 2, distance: 4 },
    privateL2: { size: '8KiB', mshrs: 16, prefetch: { model: 'stream', degree: 2, distance: 8 } },
    l2: { size: '8KiB', prefetch: { model: 'next-line', degree: 1, distance: 12 } },
  };
  const [plain, fast] = [{ fastPaths: false }, { engine: 'checked' }].map((options) => ({
    ...simulate('stencil-p8', { set, ...options }),
    host: undefined,
  }));
  expect(fast).toEqual(plain);
  const levels = [plain.l1, plain.privateL2, plain.l2];
  expect(Math.min(...levels.map(({ usefulPrefetches }) => usefulPrefetches))).toBeGreaterThan(0);
  expect(levels.reduce((sum, { latePrefetches }) => sum + latePrefetches, 0)).toBe(plain.prefetch.late);
  expect(plain.cores.reduce((sum, { prefetch }) => sum + prefetch.useful, 0)).toBe(plain.prefetch.useful);
});

test('ip-stride says so if the trace has no instruction addresses', () => {
  const set = { prefetch: { model: 'ip-stride', degree: 1 } };
  expect(simulate('fft', { set }).warnings.join()).toMatch(/no instruction addresses/);
});
