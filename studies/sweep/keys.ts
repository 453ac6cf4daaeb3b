/** The key of a result is a digest of all that decides it: the trace, the settings, the method and the code. */
import type { Machine } from '../../models/settings/machine.js';
import { isModulePath } from '../../models/settings/module-paths.js';
import { leavesOf } from '../../models/settings/spec.js';
import type { Method } from '../../replay/sampling/methods.js';
import { builtDigest, codeDigest, digestOf, moduleDigest } from '../../support/code-digest.js';
import { RunError } from '../../support/errors.js';
import { PARTIAL_MARK } from './folder.js';
import type { RegionChoice } from './search/partial-run.js';
import type { Task, TraceFile } from './task.js';

/** Reads each piece of code once, so that all the keys of a sweep agree even if a file is edited while it runs. */
export class TaskKeys {
  private readonly digests = new Map<string, string>();

  /** By default the simulator is the one in dist/, because that is what workers and jobs run. */
  constructor(private readonly simulatorDigest: (module: string) => string = builtDigest) {}

  /** The digest of the simulator. Full runs keep their keys when only the code for sampling changes. */
  code(sample?: Method): string {
    const module = sample ? 'replay/sampling/simulate-sampled' : 'replay/simulate';
    return this.once(module, this.simulatorDigest);
  }

  taskOf(trace: TraceFile, machine: Machine, sample?: Method, regions?: RegionChoice): Task {
    const settings = leavesOf(sample ? machine : { ...machine, sampling: {} }).map(
      ({ keys, value }) => `${keys.join('.')}=${this.identityOf(value)}`,
    );
    const key = digestOf([this.code(sample), trace.digest, sample ?? 'full', settings.sort()]);
    if (!regions) return { key, trace, machine, sample };
    const code = this.once('studies/sweep/search/partial-run', this.simulatorDigest);
    return { key: PARTIAL_MARK + digestOf([key, code, regions]), trace, machine, sample, regions };
  }

  /** This is where users' modules enter a key: a setting that holds the absolute path of one counts by its code. */
  private identityOf(value: unknown): string {
    return isModulePath(value) ? this.once(value, moduleDigest) : String(value);
  }

  private once(module: string, read: (module: string) => string): string {
    const digest = this.digests.get(module) ?? read(module);
    this.digests.set(module, digest);
    return digest;
  }
}

/** Each is named in a literal, so that in the bundle it is the digest of the bundled code. */
const RUNNING_DIGESTS: Readonly<Record<string, () => string>> = {
  'replay/simulate': () => codeDigest('replay/simulate'),
  'replay/sampling/simulate-sampled': () => codeDigest('replay/sampling/simulate-sampled'),
  'studies/sweep/search/partial-run': () => codeDigest('studies/sweep/search/partial-run'),
};

/** Whether this thread has the code that the task's key stands for. */
export function runsCodeOf({ key, trace, machine, sample, regions }: Task): boolean {
  return (
    new TaskKeys((module) => RUNNING_DIGESTS[module]()).taskOf(trace, machine, sample, regions).key === key
  );
}

/** For a worker or a job. Throws if it would run other code than the task's key stands for. */
export function checkKey(task: Task): void {
  if (!runsCodeOf(task))
    throw new RunError('Reprise, or a module that the machine names, changed during the sweep');
}
