import { statSync } from 'node:fs';
import { modulesOf } from '../models/settings/module-paths.js';
import { specFor, type MachineOptions } from '../models/settings/spec.js';
import { dataFilesReadBy } from '../support/data-file.js';
import { withFile } from '../support/errors.js';
import type { FileUse } from '../support/outputs.js';
import type { Trace } from '../traces/format/trace.js';
import { filesOfTrace } from '../traces/trace-files.js';

/** Every file that a run reads, with those that its machine file extends. */
export function inputsOfRun(
  trace: Trace,
  { machine, set, plan }: MachineOptions & { readonly plan?: string },
): FileUse[] {
  const options = { machine: isPipe(machine) ? undefined : machine, set };
  const machineFiles = dataFilesReadBy(() => specFor(options));
  return [
    ...filesOfTrace(trace),
    ...machineFiles.map((path) => ({ what: 'the machine file', path })),
    ...[...modulesOf(specFor(options))].map(([key, path]) => ({ what: `the module of ${key}`, path })),
    { what: 'the plan to follow', path: plan },
  ];
}

/** A pipe can be read only once, and the run needs that. */
function isPipe(machine: MachineOptions['machine']): boolean {
  if (typeof machine !== 'string') return false;
  const stats = withFile('read', machine, () => statSync(machine, { throwIfNoEntry: false }));
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}
