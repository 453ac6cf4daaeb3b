/** Each method's error on captures of the project's own workloads. They are short, so the slices are too. */
import { describe, expect, test } from 'vitest';
import { compare } from '../../../dist/index.js';
import { SMALL_CHIP } from './programs.js';

const BOUNDS = { barrier: 0.01, auto: 0.015, loop: 0.03, task: 0.03, cophase: 0.05 };

describe.each([
  ['stencil-p8', ['barrier', 'auto', 'loop', 'cophase']],
  ['loop-p8', ['auto', 'loop', 'cophase']],
  ['tasks-p8', ['task']],
] as const)('%s', (name, methods) => {
  test(`is estimated by ${methods.join(', ')} within each one's bound and interval`, async () => {
    // The usual 30 draws would be much of the two short traces.
    const draws = name === 'tasks-p8' ? 'auto' : 12;
    const set = { ...SMALL_CHIP, 'sampling.sliceInstructions': 100_000, 'sampling.draws': draws };
    const { sampled } = await compare(name, { methods, set });
    for (const { method, error, withinInterval, result } of sampled) {
      expect.soft(Math.abs(error), method).toBeLessThan(BOUNDS[method]);
      expect.soft(withinInterval, method).toBe(true);
      expect.soft(result.sampling.detailedFraction, method).toBeLessThan(0.3);
    }
  });
});
