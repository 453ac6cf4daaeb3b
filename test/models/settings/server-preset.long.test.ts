import { describe, expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { Random } from '../../../engine/random.js';
import {
  load,
  LOOP_END,
  store,
  TwinWriter,
  update,
  type Op,
} from '../../../studies/calibrate/twin-writer.js';
import { InstructionClass } from '../../../traces/format/instructions.js';
import { workshop } from '../../traces/support.js';

const { fresh } = workshop();
const DATA = 2 ** 32;
const NO_PREFETCHERS = { 'prefetch.degree': 0, 'privateL2.prefetch.degree': 0 };

/** Runs a loop of one access on `server`, with its prefetchers and without. */
function runsOf(body: Op[], turns: number, addressOf: (turn: number) => number) {
  const path = fresh('.rtrace');
  const writer = new TwinWriter(path);
  const block = writer.block([...body, update('pointer'), ...LOOP_END]);
  for (let turn = 0; turn < turns; turn++) writer.run(block, () => DATA + addressOf(turn));
  writer.trace.finish({ source: 'test' });
  const [on, off] = [{}, NO_PREFETCHERS].map((set) =>
    simulate(path, { machine: 'server', set, engine: 'wasm' }),
  );
  expect([on.warnings, off.warnings]).toEqual([[], []]);
  return { speedUp: off.cycles / on.cycles, ...on.prefetch, rowHitRate: on.dram.rowHitRate };
}

const SUM = [
  load('value', 'pointer'),
  { class: InstructionClass.Integer, reads: ['sum', 'value'], writes: ['sum'] },
];

describe('the prefetchers of server', () => {
  test.each([
    ['loads', SUM, 8],
    ['stores', [store('value', 'pointer')], 8],
    ['loads that go down', SUM, -8],
    ['loads three lines apart', SUM, 192],
  ])('speed up a stream of %s, and waste next to nothing', (_, body, stride) => {
    const { speedUp, requests, useful, late } = runsOf(body, 50_000, (turn) => 2 ** 21 + stride * turn);
    expect(speedUp).toBeGreaterThan(1.5);
    expect((useful + late) / requests).toBeGreaterThan(0.9);
  });

  test('leave a stream three row hits in four, though its pages are small', () => {
    expect(runsOf(SUM, 20_000, (turn) => 8 * turn).rowHitRate).toBeCloseTo(0.75, 1);
  });

  describe.each([
    ['independent loads', SUM],
    ['dependent loads', [load('pointer', 'pointer')]],
    ['stores', [store('value', 'pointer')]],
  ])('on random %s', (_, body) => {
    test.each([2 ** 19, 2 ** 28])('over %i bytes cost under 3 percent', (bytes) => {
      const random = new Random(bytes);
      expect(runsOf(body, 20_000, () => 8 * random.below(bytes / 8)).speedUp).toBeGreaterThan(1 / 1.03);
    });
  });
});
