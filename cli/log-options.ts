/** `--log` and its filters. */
import type { LogFilter } from '../models/log-events.js';
import { InputError } from '../support/errors.js';
import { lastOf } from './command.js';

const TEXT = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

export const LOG_OPTIONS = {
  log: { ...TEXT, describe: 'Write transitions, messages and synchronisation to this file, as JSON Lines' },
  'log-cycles': { ...TEXT, describe: 'FROM-TO: log only these cycles. Either end may be left out' },
  'log-address': { ...TEXT, describe: 'Log only the line that holds this address, such as 0x4a2c040' },
} as const;

interface LogFlags {
  readonly log?: string;
  readonly logCycles?: string;
  readonly logAddress?: string;
}

export function logOptions({ log, logCycles, logAddress }: LogFlags): LogFilter & { readonly log?: string } {
  return {
    log,
    logCycles: logCycles === undefined ? undefined : parseCycles(logCycles),
    logAddress: logAddress === undefined ? undefined : parseAddress(logAddress),
  };
}

function parseCycles(text: string): [number, number] {
  // Summaries print cycles with commas.
  const [, from, to] = /^(\d*)-(\d*)$/.exec(text.replace(/[\s,_]/g, '')) ?? [];
  if (!from && !to) throw new InputError(`--log-cycles is "${text}"; expected FROM-TO, such as 1000-2000`);
  return [Number(from), to ? Number(to) : Infinity];
}

function parseAddress(text: string): bigint {
  if (/^\s*(0x[\da-f]+|\d+)\s*$/i.test(text)) return BigInt(text);
  throw new InputError(`--log-address is "${text}"; expected a number such as 0x4a2c040`);
}
