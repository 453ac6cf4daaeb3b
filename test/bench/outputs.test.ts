import { expect, test } from 'vitest';
import { compareOutputs } from '../../bench/outputs.js';

const native = 'Time = 1.18\nSums = -6.958407078382824e+03\nResidual 1.37e-15\nCounts 6140517\n';

test.each([
  ['same', '', ''],
  ['same but for times', '1.18', '24.79'],
  ['same but for rounding', '824e', '826e'],
  ['same but for rounding', '1.37e-15', '1.41e-15'],
  ['DIFFERS', '6.958407078', '6.958407079'],
  ['DIFFERS', '1.37e-15', '1.37e-09'],
  ['DIFFERS', '6140517', '6140518'],
  ['DIFFERS', 'Residual 1.37e-15\n', ''],
])('an output is called "%s" if "%s" becomes "%s"', (verdict, from, to) => {
  expect(compareOutputs(Buffer.from(native), Buffer.from(native.replace(from, to)))).toBe(verdict);
});
