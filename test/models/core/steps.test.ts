import { expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Purpose, purposeOf, siteOf } from '../../../models/cache/origin.js';
import { StepKind, Steps } from '../../../models/core/steps.js';

const { Load, Store, Atomic, Prefetch } = Purpose;

test('a step’s origin has its site and its purpose, and a reset forgets the kinds', () => {
  const steps = new Steps();
  const origins = () => [0, 1, 2, 3].map((step) => steps.originAt(step));
  const add = (write: number) => steps.add(accessTo(9, write), 1, 20 + steps.count);
  steps.reserve(4);
  [0, 1, 1].forEach(add);
  steps.markLast(StepKind.Atomic);
  add(0);
  steps.markLast(StepKind.Prefetch);
  expect(origins().map(siteOf)).toEqual([20, 21, 22, 23]);
  expect(origins().map(purposeOf)).toEqual([Load, Store, Atomic, Prefetch]);

  steps.reset(0);
  add(1);
  steps.markLast(StepKind.Atomic);
  [1, 1, 0].forEach(add);
  expect(origins().map(purposeOf)).toEqual([Atomic, Store, Store, Load]);
});
