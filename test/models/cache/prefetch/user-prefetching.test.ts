import { describe, expect, test } from 'vitest';
import { simulate } from '../../../../dist/index.js';
import { packagePath } from '../../../../support/paths.js';
import { atomic, HIERARCHIES, prefetch, read, tracesOfSteps, work, write } from '../../../replay/steps.js';
import { withoutHost } from '../../../replay/support.js';
import { range } from '../../chip.js';
import { userModules } from '../../modules.js';

const traceOf = tracesOfSteps();
const { moduleOf } = userModules();
const NEXT_LINE = packagePath('test', 'models', 'next-line.mjs');
const PC_STRIDE = packagePath('examples', 'pc-stride.mjs');

const spy = moduleOf(`
  const note = (method) => ({ kind, address, pc }) => void globalThis.calls.push([method, kind, address / 64, pc].join(' '));
  export default () => ({ miss: note('miss'), hit: note('hit') });`);
const idle = moduleOf('export default () => ({ miss() {}, hit() {} });');

describe.each(Object.entries(HIERARCHIES))('%s', (_, machine) => {
  const run = (trace: string, model: string, options = {}) =>
    simulate(trace, { machine, set: { 'prefetch.model': model }, ...options });

  test('a next-line prefetcher halves the misses of a stream, across pages and at any address', () => {
    const trace = traceOf(range(200).flatMap((at) => [read(2 ** 40 - 101 + at), work(500)]));
    expect(run(trace, NEXT_LINE)).toMatchObject({ l1: { misses: 100 }, prefetch: { requests: 100 } });
  });

  test('a prefetcher is told of each load, store and atomic update once, and not of software prefetches', () => {
    const calls = (globalThis.calls = []);
    const steps = [read(0, 1), write(0, 2), atomic(1, 3), atomic(1, 4), prefetch(0, 5)];
    // These two find a prefetch under way: the store joins it, and the load waits.
    run(traceOf([...steps, prefetch(2, 6), write(2, 7), read(2, 8)]), spy);
    expect(calls).toEqual([
      'miss load 0 1',
      'hit store 0 2',
      'miss atomic 1 3',
      'hit atomic 1 4',
      'hit store 2 7',
      'hit load 2 8',
    ]);
  });

  test('the example follows two instructions through one page, and then misses no more', () => {
    const trace = traceOf(range(20).flatMap((at) => [read(at, 1), read(63 - 2 * at, 2), work(999)]));
    const [fast, plain] = [true, false].map((fastPaths) =>
      withoutHost(run(trace, PC_STRIDE, { fastPaths, compiled: fastPaths })),
    );
    // Each needs three lines to see its stride twice.
    expect(fast.l1.misses).toBe(2 * 3);
    expect(fast).toEqual(plain);
  });

  test('one that watches hits and fetches nothing changes nothing', () => {
    const figures = (model: string) => ({ ...withoutHost(run('locks-p8', model)), machine: undefined });
    expect(figures(idle)).toEqual(figures('stride'));
  });
});

test('addresses off the ends of memory are dropped, and so are prefetches without an MSHR', () => {
  const model = moduleOf('export default () => ({ miss: () => [-64, 2 ** 64, 64, 65, 128, 192, 256] });');
  const set = { 'prefetch.model': model, 'core.maxMisses': 4 };
  expect(simulate(traceOf([read(0)]), { set }).prefetch.requests).toBe(3);
});
