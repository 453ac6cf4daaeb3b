import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { budgetOf, designOf, paretoFront } from '../../../studies/sweep/answer.js';
import { effectsOf } from '../../../studies/sweep/effects.js';
import { pointsOf } from '../../../studies/sweep/points.js';
import { scalingSteps, unequalWork } from '../../../studies/sweep/scaling.js';
import { readStudy } from '../../../studies/sweep/spec.js';

const small = fc.integer({ min: 1, max: 6 });
const anyDesigns = fc
  .array(fc.record({ seconds: small, areaMm2: small, watts: small }), { minLength: 1, maxLength: 30 })
  .map((scores) => scores.map((score, at) => ({ point: at + 1, ...score })));

test('the front holds just the designs that no other beats', () => {
  fc.assert(
    fc.property(anyDesigns, (designs) => {
      const gains = (one, other) => ['seconds', 'areaMm2', 'watts'].map((name) => other[name] - one[name]);
      const unbeaten = designs.filter(
        (design) =>
          !designs.some(
            (rival) => Math.min(...gains(rival, design)) >= 0 && Math.max(...gains(rival, design)) > 0,
          ),
      );
      expect(new Set(paretoFront(designs))).toEqual(new Set(unbeaten));
    }),
  );
});

test('a budget’s best is as fast as any design within it', () => {
  fc.assert(
    fc.property(anyDesigns, small, small, (designs, areaMm2, watts) => {
      const limit = { areaMm2: { figure: areaMm2 }, watts: { share: 0.5 } };
      const { best } = budgetOf(limit, { watts: 2 * watts }, paretoFront(designs));
      const within = designs.filter((design) => design.areaMm2 <= areaMm2 && design.watts <= watts);
      const fastest = Math.min(...within.map(({ seconds }) => seconds));
      expect(within.find(({ point }) => point === best)?.seconds ?? Infinity).toBe(fastest);
      expect(best === undefined).toBe(within.length === 0);
    }),
  );
});

test('nothing is within a share of a power that is not known', () => {
  const front = [{ point: 1, seconds: 1, areaMm2: 1, watts: 1 }];
  expect(budgetOf({ watts: { share: 0.75 } }, { areaMm2: 9 }, front)).toEqual({ name: '75% power' });
});

test('a design has the geometric mean of its times, and its greatest area and power', () => {
  const rows = [
    { point: 1, status: 'ok', seconds: 2, areaMm2: 5, watts: 1 },
    { point: 1, status: 'ok', seconds: 8, areaMm2: 3, watts: 2 },
  ];
  expect(designOf({}, rows)).toMatchObject({ status: 'ok', seconds: 4, areaMm2: 5, watts: 2 });
  const spoilt = designOf({}, [rows[0], { point: 1, status: 'error', reason: 'deadlock' }]);
  expect(spoilt).toMatchObject({ status: 'error', reason: 'deadlock' });
  expect(spoilt.seconds).toBeUndefined();
});

describe('effects', () => {
  const vary = { 'noc.vcs': [1, 2, 3, 4], cores: [1, 2, 4], seed: [1, 2, 3] };
  const designsWith = (seconds, points = 36) =>
    pointsOf(readStudy({ traces: ['fft'], vary, random: { points } })).map(({ values }) => ({
      values,
      seconds: seconds(values),
      areaMm2: values.cores,
      watts: 1,
    }));

  test('are exact for settings that act alone, even where their values go together', () => {
    const designs = designsWith((values) => (1 + values['noc.vcs'] / 8) / values.cores).filter(
      ({ values }) => values['noc.vcs'] + values.cores < 7,
    );
    expect(effectsOf(Object.keys(vary), designs)).toMatchObject([
      { key: 'cores', seconds: { spread: 3, margin: 0, best: 4 }, areaMm2: { spread: 3, best: 1 } },
      { key: 'noc.vcs', seconds: { spread: 0.333333, best: 1 }, areaMm2: { spread: 0 } },
      { key: 'seed', seconds: { spread: 0 }, watts: { spread: 0 } },
    ]);
  });

  test('that come only from chance lie within their margin', () => {
    const designs = designsWith((values) => 1 + 1 / (values['noc.vcs'] * values.cores), 24);
    const { seconds } = effectsOf(Object.keys(vary), designs).find(({ key }) => key === 'seed');
    expect(seconds.spread).toBeGreaterThan(0);
    expect(seconds.spread).toBeLessThan(seconds.margin);
  });

  test('are withheld when the designs are too few to tell the settings apart', () => {
    expect(
      effectsOf(
        Object.keys(vary),
        designsWith(({ cores }) => cores, 4),
      ),
    ).toEqual([]);
  });
});

describe('scaling', () => {
  test('charges each cause with what it gained, and leaves nothing over', () => {
    const steps = scalingSteps([
      {
        trace: 'b',
        threads: 8,
        cycles: 500,
        threadCycles: { compute: 1500, memory: 1000, sync: 700, ready: 0 },
      },
      {
        trace: 'a',
        threads: 2,
        cycles: 1000,
        threadCycles: { compute: 1400, memory: 600, sync: 0, ready: 0 },
      },
    ]);
    expect(steps.map(({ threads, speedup, lost }) => [threads, speedup, lost])).toEqual([
      [2, 1, { compute: 0, memory: 0, sync: 0, ready: 0, idle: 0 }],
      [8, 2, { compute: 0.1, memory: 0.4, sync: 0.7, ready: 0, idle: 0.8 }],
    ]);
  });

  test('warns of a trace that does less work with more threads', () => {
    const traces = [1000, 300, 1500].map((instructions, at) => ({
      name: `p${at + 1}`,
      threads: at + 1,
      instructions,
    }));
    expect(unequalWork(traces)).toEqual(['p2 has 70% fewer instructions than p1; is its input the same?']);
  });
});
