import { expect, test } from 'vitest';
import { BarrierCost } from '../../../../replay/sampling/cophase/barrier-cost.js';

/** Takes thread 0 through a sample that waited `inDetail` in all, at 100 cycles of work and 5 of waiting a barrier. */
function costAfter(barriers: number, inDetail: number) {
  const cost = new BarrierCost(2);
  cost.probe(0, 0, barriers + 1, inDetail);
  let clock = 0;
  for (let block = 1; block <= barriers; block++) {
    cost.ran(0, 100, block, (clock += 100));
    clock += 5 + cost.pass(0);
  }
  cost.ran(0, 100, barriers + 1, clock + 100);
  return cost.pass(1);
}

test('the waiting that a fast-forward misses is shared among the barriers', () => {
  expect(costAfter(10, 450)).toBe(40);
});

test('a barrier never gives time back', () => {
  expect(costAfter(10, 20)).toBe(0);
});

test('a sample of a few barriers says nothing', () => {
  expect(costAfter(3, 450)).toBe(0);
});
