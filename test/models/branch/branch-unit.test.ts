import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { snapshot } from '../../../engine/snapshot.js';
import { BranchKind } from '../../../models/branch/branch.js';
import { historyLengths } from '../../../models/branch/path-history.js';
import { packagePath } from '../../../support/paths.js';
import { machineOf, range } from '../chip.js';
import { userModules } from '../modules.js';
import { unitOf } from './front-end.js';

const { Conditional, Jump, IndirectJump, Call, Return } = BranchKind;
const BASE = 0x7f12_3456_0000;

/** A branch's kind, its address and its target, which is 0 if it is not taken. Every branch has 5 bytes. */
type Step = readonly [BranchKind, number, number];

/** A letter for each verdict: `.` is right, `m` a misfetch and `W` wrong. */
function verdicts(settings: object, steps: readonly Step[], length = 5): string {
  const kinds = new Map(steps.map(([kind, at]) => [at, kind]));
  const places = [...kinds.keys()];
  const branches = places.map((at) => ({ address: BigInt(BASE + at), length, kind: kinds.get(at)! }));
  const { unit } = unitOf(settings, branches);
  return steps
    .map(([, at, to]) => '.mW'[unit.resolve(0, places.indexOf(at), to > 0, BASE + (to || at + 5))])
    .join('');
}

const outcomes = (text: string, at = 64): Step[] =>
  [...text].map((letter) => [Conditional, at, letter === 'T' ? 8 : 0]);
const repeated = (count: number, steps: Step[]): Step[] => range(count).flatMap(() => steps);
const mistakes = (text: string) => text.replaceAll('.', '').length;
const BIMODAL = { predictor: 'bimodal' };

describe('directions', () => {
  test('perfect is never wrong', () => {
    expect(verdicts({ predictor: 'perfect' }, [...outcomes('TNT'), [Return, 8, 99]])).toBe('....');
  });

  test('a counter takes two branches to change its mind, and saturates', () => {
    expect(verdicts(BIMODAL, outcomes('TTTTTNTTNNN'))).toBe('WW...W..WW.');
  });

  test('branches share a counter if their addresses agree modulo any number of entries', () => {
    const steps = [...outcomes('TT'), ...outcomes('N', 64 + 16_381)];
    expect(verdicts({ ...BIMODAL, entries: 16_381 }, steps)).toBe('WWW');
    expect(verdicts(BIMODAL, steps)).toBe('WW.');
  });

  test('a jump trains a counter only if it is asked to', () => {
    const steps = [...repeated(2, [[Jump, 32, 8]]), ...outcomes('N')];
    expect(verdicts({ ...BIMODAL, entries: 1 }, steps)).toBe('m..');
    expect(verdicts({ ...BIMODAL, entries: 1, jumpsTrain: true }, steps)).toBe('m.W');
  });

  test('gshare learns a loop that fits its history, and no longer one', () => {
    const last = (history: number) =>
      verdicts({ predictor: 'gshare', history }, outcomes('TTTTN'.repeat(10))).slice(-5);
    // With three bits, the last round and the exit share a counter, which swings between 0 and 1.
    expect([last(4), last(3)]).toEqual(['.....', '...W.']);
  });

  test('tage learns a loop that fits its longest history, and no longer one', () => {
    const loop = repeated(30, [...outcomes(`${'T'.repeat(99)}N`), [Jump, 96, 4]]);
    const last = (maxHistory: number) => mistakes(verdicts({ maxHistory }, loop).slice(-1010));
    expect([last(100), last(90)]).toEqual([0, 10]);
  });

  test('tage learns that a branch repeats a random one, which it cannot learn', () => {
    const random = new Random(1);
    const steps = range(2000).flatMap(() => {
      const outcome = 'TN'[random.below(2)];
      return [...outcomes(outcome), [Jump, 96, 4], ...outcomes(outcome, 128), [Jump, 160, 12]] as Step[];
    });
    const late = [...verdicts({}, steps).slice(4000)];
    const wrongAt = (place: number) => late.filter((one, at) => at % 4 === place && one !== '.').length;
    expect(wrongAt(0)).toBeGreaterThan(430);
    expect(wrongAt(2)).toBeLessThan(5);
  });

  test('history lengths are a geometric series without repeats', () => {
    const lengths = (branch: object) => historyLengths(machineOf({ branch }).branch);
    expect(lengths({ tables: 4, minHistory: 2, maxHistory: 54 })).toEqual([2, 6, 18, 54]);
    expect(lengths({ tables: 4, minHistory: 1, maxHistory: 4 })).toEqual([1, 2, 3, 4]);
    expect(lengths({ tables: 1 })).toEqual([200]);
    expect(() => lengths({ minHistory: 9, maxHistory: 8 })).toThrow('minHistory is 9, more than');
  });
});

describe('targets', () => {
  const jumps = (...places: number[]): Step[] => places.map((at) => [Jump, at, 1000 + at]);

  test('a set of the target buffer drops its least recently used branch', () => {
    expect(verdicts({ targetSets: 1, targetWays: 2 }, jumps(8, 16, 8, 24, 8, 16))).toBe('mm.m.m');
  });

  test('a conditional branch that is guessed right but has lost its target is a misfetch', () => {
    const steps = [...outcomes('TTT'), ...jumps(8), ...outcomes('TT')];
    expect(verdicts({ ...BIMODAL, targetSets: 1, targetWays: 1 }, steps)).toBe('WW.mm.');
  });

  test('a branch that falls through takes no entry', () => {
    const steps = [...jumps(8), ...outcomes('N'), ...jumps(8)];
    expect(verdicts({ targetSets: 1, targetWays: 1 }, steps)).toBe('m..');
  });

  test('neighbours that share an entry mislead each other', () => {
    const steps = repeated(2, [...outcomes('N'), ...jumps(66)]);
    expect([verdicts({}, steps), verdicts({ targetBytes: 4 }, steps)]).toEqual(['.m..', '.mW.']);
  });

  test('an indirect target that follows from a condition needs history', () => {
    const steps = repeated(20, [
      ...outcomes('T'),
      [IndirectJump, 128, 500],
      ...outcomes('N'),
      [IndirectJump, 128, 600],
    ]);
    const last = (indirect: string) => verdicts({ indirect }, steps).slice(-4);
    expect(['last', 'hashed', 'ittage'].map(last)).toEqual(['.W.W', '....', '....']);
  });

  test('only ittage learns a sequence of targets without conditions, as in an interpreter', () => {
    const program = [1, 2, 1, 3, 1, 2, 4].map((operation): Step => [IndirectJump, 128, 100 * operation]);
    const last = (indirect: string) => verdicts({ indirect }, repeated(20, program)).slice(-7);
    expect(['hashed', 'ittage'].map(last)).toEqual(['WWWWWWW', '.......']);
  });
});

describe('returns', () => {
  const nest = repeated(2, [
    ...[16, 32, 48].map((at): Step => [Call, at, 200]),
    ...[48, 32, 16].map((at): Step => [Return, 300, at + 5]),
  ]);

  test('the stack loses its oldest calls', () => {
    expect([3, 2, 0].map((returnStack) => verdicts({ returnStack }, nest))).toEqual([
      'mmmW........',
      'mmmW.W.....W',
      'mmmWWW...WWW',
    ]);
  });

  test('a return must land just after its call, whose length may be unknown', () => {
    const steps = [21, 21, 19, 40].flatMap((to): Step[] => [
      [Call, 16, 200],
      [Return, 300, to],
    ]);
    expect([verdicts({}, steps), verdicts({}, steps, 0)]).toEqual(['mW...W.W', 'mW.....W']);
  });

  test('a callee that the trace leaves out, called directly or through a stub, leaves the stack in step', () => {
    const steps = repeated(2, [
      [Call, 16, 200],
      [Call, 200, 205],
      [Call, 208, 400],
      [IndirectJump, 400, 213],
      [Return, 300, 21],
    ]);
    expect(verdicts({}, steps)).toBe('m.m.W.....');
  });

  test('a table learns each call’s length from its first return', () => {
    expect(verdicts({ callLengths: 1024 }, nest)).toBe('mmmWWW......');
    expect(verdicts({ callLengths: 16 }, nest)).toBe('mmmW........');
  });
});

describe('state', () => {
  const loop = { address: 64n, length: 2, kind: Conditional };

  test('copies of a branch share their entries, and cores do not', () => {
    const { unit } = unitOf(BIMODAL, [loop, loop]);
    const run = (core: number, branch: number) => unit.resolve(core, branch, true, 8);
    expect([run(0, 0), run(0, 0), run(0, 1), run(1, 0)]).toEqual([2, 2, 0, 2]);
  });

  test('a snapshot puts all of it back', () => {
    const { unit } = unitOf({}, [loop], 'checked');
    const run = () => range(300).map((at) => unit.resolve(1, 0, at % 7 < 5, 8));
    const restore = snapshot(unit, []);
    const first = run();
    expect(run()).not.toEqual(first);
    restore();
    expect(run()).toEqual(first);
  });
});

describe('a user’s module', () => {
  const modules = userModules();
  const moduleOf = (body: string) => ({
    predictor: modules.moduleOf(`export default (options) => (${body});`),
  });

  test('is told of every branch, and decides the directions', () => {
    const calls: unknown[] = ((globalThis as { calls?: unknown[] }).calls = []);
    const spy = moduleOf(`{ predict: (pc) => calls.push([pc, options.entries]) > 0,
      update: (...all) => calls.push(all), jump: (...all) => calls.push(all) }`);
    expect(verdicts({ ...spy, entries: 7 }, [...outcomes('N'), [Jump, 96, 8]])).toBe('Wm');
    expect(calls).toEqual([
      [BASE + 64, 7],
      [BASE + 64, false, BASE + 69],
      [BASE + 96, BASE + 8],
    ]);
  });

  test.each([
    ['{ predict() {} }', 'has no method update'],
    ['{ predict: () => 1, update() {} }', 'predict must return true or false, not 1'],
    ['{ predict() { throw new Error("oops"); }, update() {} }', '.mjs:1 (branch.predictor): oops'],
  ])('%s is refused', (body, message) => {
    expect(() => verdicts(moduleOf(body), outcomes('T'))).toThrow(message);
  });

  test('the perceptron learns a loop in compiled code, and a restart makes it forget', () => {
    const predictor = packagePath('examples', 'perceptron.mjs');
    const { unit, context } = unitOf({ predictor }, [{ address: 64n, length: 2, kind: 0 }], 'checked');
    const wrong = () => range(500).filter((at) => unit.resolve(0, 0, at % 5 < 4, 8) === 2).length;
    const first = wrong();
    expect([first > 0, wrong()]).toEqual([true, 0]);
    context.tracker!.models.forEach((model) => model.restart());
    expect(wrong()).toBe(first);
  });
});
