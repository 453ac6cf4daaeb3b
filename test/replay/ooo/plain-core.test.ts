import fc from 'fast-check';
import { expect, test } from 'vitest';
import { machineOf } from '../../models/chip.js';
import { fuzzing } from '../../traces/support.js';
import { PlainCore } from './plain-core.js';
import { outOfOrder } from './programs.js';
import { randomCore, randomProgram } from './random-programs.js';

const { traceOf, run } = outOfOrder();

test('a core that is stepped cycle by cycle takes the same cycles, on random programs and machines', () => {
  const property = fc.property(fc.nat(), fc.constantFrom(4, 40, 400), (seed, lines) => {
    const program = randomProgram(seed, 800, lines);
    const settings = randomCore(seed + 1);
    expect(run(traceOf(program), settings).cycles).toBe(new PlainCore(machineOf(settings), program).run());
  });
  fc.assert(property, { ...fuzzing(40), endOnFailure: true });
});
