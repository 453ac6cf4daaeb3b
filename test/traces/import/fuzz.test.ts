/** Damaged input is refused in one line, or gives a trace that replays. `npm run fuzz` searches for longer. */
import fc from 'fast-check';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { simulate } from '../../../replay/simulate.js';
import { withTrace } from '../../../traces/open.js';
import { damage, edits, unlessRefused } from '../damage.js';
import { contentOf, fuzzing } from '../support.js';
import { PACKINGS, SAMPLES } from './samples.js';
import { importShop, infoOf } from './support.js';

const { fileOf, importOf, importPaths } = importShop();

/** What `read` makes of the import, or undefined if the bytes were refused. */
function attempt<Result>(bytes: Buffer, format: string | undefined, read: (trace: string) => Result) {
  const input = fileOf(bytes);
  const trace = unlessRefused(input, () => importPaths([input], format));
  const result = trace && read(trace);
  for (const path of [input, trace]) if (path) rmSync(path);
  return result;
}

test.each(Object.entries(SAMPLES))('%s', (format, sample) => {
  let accepted = 0;
  fc.assert(
    fc.property(edits, fc.boolean(), (changes, isNamed) => {
      attempt(damage(sample, changes), isNamed ? format : undefined, (trace) => {
        withTrace(trace, {}, (opened) => opened.readInstructions());
        expect(contentOf(trace).flat()).not.toEqual([]);
        if (accepted++ % 10 === 0) expect(simulate(trace).instructions).toBe(infoOf(trace).instructions);
      });
    }),
    fuzzing(60),
  );
});

test.each(Object.entries(PACKINGS))('damage to %s never changes what is read', (_, pack) => {
  const expected = contentOf(importOf(SAMPLES.champsim));
  const packed = pack(SAMPLES.champsim);
  fc.assert(
    fc.property(edits, (changes) => {
      expect(attempt(damage(packed, changes), undefined, contentOf) ?? expected).toEqual(expected);
    }),
    fuzzing(60),
  );
});
