import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pointsOf } from '../../../studies/sweep/points.js';
import { readStudy } from '../../../studies/sweep/spec.js';
import { InputError } from '../../../support/errors.js';
import { temporaryFolder } from '../../support/cli.js';

const file = join(temporaryFolder(), 'study.yaml');

const PLAIN = `traces: [fft]
machine: synchrotrace-gem5
set:
  cores: 8
vary:
  l1.size: [16384, 32768]
  noc.model: [flit, ideal]
  noc.vcs: [1, 2]
random: {points: 5, seed: 3}
sample: barrier
confirm: true
limits:
  - {areaMm2: 75%, watts: 2.5}
`;

function meaningOf(content: string | Buffer) {
  writeFileSync(file, content);
  const study = readStudy(file);
  const { traces, sample, confirm, limits } = study;
  return { traces, sample, confirm, limits, machines: pointsOf(study).map((point) => point.spec()) };
}

describe('a spec means the same', () => {
  const utf16 = Buffer.from(`\ufeff${PLAIN}`, 'utf16le');
  test.each(
    Object.entries({
      'with a byte-order mark': `\ufeff${PLAIN}`,
      'in UTF-16': utf16,
      'in big-endian UTF-16': Buffer.from(utf16).swap16(),
      'with CRLF': PLAIN.replaceAll('\n', '\r\n'),
      'with comments': `# A study\n${PLAIN.replaceAll('\n', ' # why\n')}`,
      'with quoted numbers': PLAIN.replace(/(?<=[ []|^)([\d.]+%?)(?=[,\]}\n])/g, '"$1"'),
      'in capitals': PLAIN.toUpperCase().replace('FFT', 'fft'),
      'with sizes as people write them': PLAIN.replace('16384, 32768', '16k, 32 KB'),
      'with a value twice': PLAIN.replace('32768', '32768, 32KiB'),
      'with nested keys': PLAIN.replace('noc.model', 'noc:\n    model').replace('noc.vcs', '  vcs'),
      'with single items for lists': PLAIN.replace('[fft]', 'fft').replace('  - {', '  {'),
      'with no-break spaces': PLAIN.replaceAll(' ', '\u00a0'),
      'with a section left empty': PLAIN.replace(
        /machine: (.*)\nset:\n {2}cores: 8/,
        'machine: {extends: $1, cores: 8}\nset:',
      ),
      'with its settings in another order': PLAIN.replace(/( {2}l1.size.*\n)(.*\n)/, '$2$1'),
      'as JSON with comments': `// A study
        { "traces": ["fft"], "machine": { "extends": "synchrotrace-gem5", "cores": 8 }, /* the axes */
          "vary": { "l1.size": [16384, 32768], "noc.model": ["flit", "ideal"], "noc.vcs": [1, 2] },
          "random": { "points": 5, "seed": 3 }, "sample": "barrier", "confirm": "yes",
          "limits": [{ "areaMm2": "75 %", "watts": 2.5 }] }`,
    }),
  )('%s', (_, variant) => {
    const plain = meaningOf(PLAIN);
    expect(plain.limits).toEqual([{ areaMm2: { share: 0.75 }, watts: { figure: 2.5 } }]);
    expect(plain.machines).toHaveLength(5);
    expect(variant).not.toEqual(PLAIN);
    expect(meaningOf(variant)).toEqual(plain);
  });
});

test.each([
  ['traces: [fft]\n', '', '1: traces is missing'],
  ['[fft]', '[]', '1: traces is empty'],
  ['-gem5', '-gem6', '2: no preset or file "synchrotrace-gem6"'],
  ['machine: synchrotrace-gem5', 'machine:\n  l1.ways: many', '3: l1.ways is "many"; expected a whole'],
  ['cores: 8', 'cores: 1,024', '4: cores is "1,024"; expected a whole number'],
  ['cores: 8', 'noc.vcs: 8', '8: noc.vcs is given twice'],
  ['l1.size', 'l1.sise', '6: unknown setting "l1.sise"; did you mean l1.size?'],
  ['[1, 2]', '1, 2', '8: noc.vcs is "1, 2"; expected a whole number'],
  ['[1, 2]', '[]', '8: noc.vcs has no values'],
  ['random: {points: 5', 'RANDOM: {Points: 0', '9: random.points is 0; expected a whole number from 1'],
  ['{points: 5, seed: 3}', '5', '9: random should be a mapping of points, seed'],
  ['sample: barrier', 'sample: simpoint', '10: sample is "simpoint"; expected auto, barrier'],
  ['watts: 2.5', 'watts: ', '13: limits.watts is empty'],
  ['traces', '```yaml\ntraces', '1: this is Markdown'],
  ['sample: barrier', '', '11: confirm needs a method'],
  ['confirm: true', 'search: fast', '11: search should be true, false or a mapping of seed, front'],
  ['confirm: true', 'search: {sed: 2}', '11: search.sed is unknown; did you mean seed?'],
  ['confirm: true', 'Sample: loop', '11: Sample is given twice'],
  ['limits', 'limit', '12: limit is unknown; did you mean limits?'],
  ['watts: 2.5', 'watts: "2,5"', '13: limits.watts is "2,5"; expected a number above 0'],
  ['watts: 2.5', 'watts: 2,5', '13: limits.5 is unknown'],
  ['{areaMm2: 75%, watts: 2.5}', '{}', '13: limits has a budget with neither'],
])('%j written as %j is refused at its line', (right, wrong, message) => {
  const read = () => meaningOf(PLAIN.replace(right, wrong));
  expect(read).toThrow(InputError);
  expect(read).toThrow(`${file}:${message}`);
});

describe('points', () => {
  const hundred = Array.from({ length: 100 }, (_, at) => at + 1);
  const vast = { 'l1.latency': hundred, 'l2.latency': hundred, 'memory.latency': hundred, seed: hundred };
  const valuesOf = (spec: object) =>
    pointsOf(readStudy({ traces: ['fft'], ...spec })).map(({ values }) => values);

  test('of a grid come in order, the last setting changing fastest', () => {
    const vary = { cores: [1, 2], 'noc.vcs': [3, 4] };
    expect(valuesOf({ vary }).map((values) => Object.values(values).join())).toEqual([
      '1,3',
      '1,4',
      '2,3',
      '2,4',
    ]);
    expect(valuesOf({ vary, random: { points: 9 } })).toEqual(valuesOf({ vary }));
    expect(valuesOf({})).toEqual([{}]);
  });

  test('are drawn without repeats, by the seed, and a larger draw keeps a smaller one', () => {
    const drawn = (points: number, seed: number) => valuesOf({ vary: vast, random: { points, seed } });
    expect(drawn(40, 1).slice(0, 20)).toEqual(drawn(20, 1));
    expect(drawn(20, 2)).not.toEqual(drawn(20, 1));
    const nearlyAll = valuesOf({ vary: { seed: hundred }, random: { points: 99 } });
    expect(new Set(nearlyAll.map(({ seed }) => seed)).size).toBe(99);
  });

  test('beyond the limit are refused before any is made', () => {
    expect(() => valuesOf({ vary: vast })).toThrow('100,000,000 runs are over the limit of 100,000');
    expect(() => valuesOf({ traces: ['a', 'b'], vary: vast, random: { points: 60_000 } })).toThrow(
      '120,000 runs',
    );
  });

  test('may vary the machine, which the fixed and the other varied settings then change', () => {
    const vary = { 'noc.vcs': [2], machine: ['default', 'synchrotrace-gem5'] };
    const specs = pointsOf(readStudy({ traces: ['fft'], set: { cores: 3 }, vary })).map((point) =>
      point.spec(),
    );
    expect(specs).toMatchObject([
      { clockGHz: 2, cores: 3, noc: { vcs: 2 } },
      { clockGHz: 1, cores: 3, noc: { vcs: 2 } },
    ]);
  });

  test('that take a bad value fail alone, with its line', () => {
    writeFileSync(file, 'traces: [fft]\nvary:\n  l1.ways:\n    - 4\n    - 0\n');
    const [good, bad] = pointsOf(readStudy(file));
    expect(good.spec().l1.ways).toBe(4);
    expect(bad.spec).toThrow(`${file}:5: l1.ways is 0`);
  });
});
