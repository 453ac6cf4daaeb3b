/** `--warm` and `--detail`. */
import type { WindowOptions } from '../replay/window.js';
import { InputError } from '../support/errors.js';
import { parseCount } from '../support/sizes.js';
import { lastOf } from './command.js';

const TEXT = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

export const WINDOW_OPTIONS = {
  warm: { ...TEXT, describe: 'Only warm the chip on this many instructions of all threads, such as 10M' },
  detail: { ...TEXT, describe: 'Measure this many instructions after those, and not all the rest' },
} as const;

export function windowOptions(flags: { readonly warm?: string; readonly detail?: string }): WindowOptions {
  return { warm: instructionsIn('warm', flags.warm), detail: instructionsIn('detail', flags.detail) };
}

function instructionsIn(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const count = parseCount(text);
  if (count !== undefined) return count;
  throw new InputError(`--${name} is "${text}"; expected a number of instructions, such as 500000 or 2M`);
}
