import { parseEngine } from '../compiler/engines.js';
import type { SamplingOptions } from '../replay/sampling/simulate-sampled.js';
import { lastOf } from './command.js';
import { machineOptions } from './machine-options.js';

const ONE_TEXT = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

/** Each command adds its own `sample`. */
export const SAMPLING_OPTIONS = {
  'target-error': {
    ...ONE_TEXT,
    describe: 'Keep sampling until the 95% interval is this narrow, such as 2%',
  },
  plan: { ...ONE_TEXT, describe: 'Follow a saved sampling plan' },
  'save-plan': { ...ONE_TEXT, describe: 'Write the sampling plan to this file' },
  jobs: {
    alias: 'j',
    type: 'number',
    requiresArg: true,
    coerce: lastOf<number>,
    describe: 'Threads that simulate the sampled points (1 by default)',
  },
  engine: {
    ...ONE_TEXT,
    describe:
      'auto (the default), wasm, js, or checked, which stops at a bad index or an overflow in a model',
  },
} as const;

interface SamplingFlags {
  readonly machine: string;
  readonly set?: string[];
  readonly targetError?: string;
  readonly plan?: string;
  readonly savePlan?: string;
  readonly jobs?: number;
  readonly engine?: string;
}

export async function samplingOptions(flags: SamplingFlags): Promise<SamplingOptions> {
  const { targetError, plan, savePlan, jobs } = flags;
  const { machine, set } = await machineOptions(flags);
  const engine = parseEngine(flags.engine ?? 'auto');
  const target = targetError === undefined ? {} : { 'sampling.targetError': targetError };
  return { machine, set: { ...set, ...target }, plan, savePlan, jobs, engine };
}
