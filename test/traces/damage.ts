import fc from 'fast-check';
import { expect } from 'vitest';
import { InputError, RunError } from '../../support/errors.js';

export const edit = fc.tuple(
  fc.constantFrom('flip', 'set', 'drop', 'insert', 'cut'),
  fc.noBias(fc.nat()),
  fc.nat(255),
);
export const edits = fc.array(edit, { minLength: 1, maxLength: 3 });

export function damage(original: Uint8Array, changes: [string, number, number][]) {
  const bytes = [...original];
  for (const [kind, place, byte] of changes) {
    const at = place % Math.max(1, bytes.length);
    if (kind === 'flip') bytes[at] ^= 1 << (byte % 8);
    else if (kind === 'cut') bytes.length = at;
    else bytes.splice(at, Number(kind !== 'insert'), ...(kind === 'drop' ? [] : [byte]));
  }
  return Buffer.from(bytes);
}

/** The work's result, or undefined if it was refused as it should be. */
export function unlessRefused<Result>(name: string, work: () => Result) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError || error instanceof RunError)) throw error;
    expect(error.message).toContain(name);
    expect(error.message).not.toContain('\n');
    return undefined;
  }
}
