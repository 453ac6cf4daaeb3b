import { statSync } from 'node:fs';
import { loadMachine, type MachineOptions } from '../models/settings/spec.js';
import { dataFilesReadBy } from '../support/data-file.js';
import { withFile } from '../support/errors.js';
import type { FileUse } from '../support/outputs.js';
import type { Trace } from '../traces/format/trace.js';
import { filesOfTrace } from '../traces/trace-files.js';

/** Every file that a run reads, with those that its machine file extends. */
export function inputsOfRun(
  trace: Trace,
  { machine, plan }: MachineOptions & { readonly plan?: string },
): FileUse[] {
  const machineFiles = isPipe(machine) ? [] : dataFilesReadBy(() => loadMachine(machine));
  return [
    ...filesOfTrace(trace),
    ...machineFiles.map((path) => ({ what: 'the machine file', path })),
    { what: 'the plan to follow', path: plan },
  ];
}

/** A pipe can be read only once, and the run needs that. */
function isPipe(machine: MachineOptions['machine']): boolean {
  if (typeof machine !== 'string') return false;
  const stats = withFile('read', machine, () => statSync(machine, { throwIfNoEntry: false }));
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}
