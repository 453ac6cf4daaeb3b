import type { MachineOptions } from '../models/settings/spec.js';
import { lastOf } from './command.js';

export const MACHINE_OPTIONS = {
  machine: {
    type: 'string',
    default: 'default',
    requiresArg: true,
    coerce: lastOf<string>,
    describe: 'A preset, or a YAML or JSON file of settings',
  },
  set: {
    type: 'string',
    array: true,
    requiresArg: true,
    describe: 'KEY=VALUE: change one setting. See `reprise machines default`',
  },
} as const;

export async function machineOptions(flags: { machine: string; set?: string[] }): Promise<MachineOptions> {
  const { parseAssignments } = await import('../models/settings/spec.js');
  return { machine: flags.machine, set: parseAssignments(flags.set ?? []) };
}
