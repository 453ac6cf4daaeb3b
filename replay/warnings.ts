import { settingWarnings } from '../models/settings/advice.js';
import type { Machine } from '../models/settings/machine.js';
import { modulesOf } from '../models/settings/module-paths.js';
import { hasAnyPrefetcher } from '../models/settings/prefetchers.js';
import { formatBytes, formatCount } from '../support/format.js';
import { instructionAddressesOfAccesses } from '../traces/format/access-addresses.js';
import type { Trace } from '../traces/format/trace.js';

const NAMED_THREADS = 8;

export const NO_PCS =
  'your policy or prefetcher reads pc, which is always 0: this trace has no instruction addresses';

/** Users' models and an out-of-order core's front end may learn over the whole run, of which a warm-up shows little. A check measures that. */
export function warmupWarnings(machine: Machine, wasChecked: boolean): string[] {
  if (machine.sampling.warmup === 'all' || wasChecked) return [];
  const keys = [...modulesOf(machine).keys()];
  const advice = 'may be further off than the interval: check with sampling.warmup=all';
  const warnings =
    keys.length > 0
      ? [`the warm-up of ${keys.join(' and ')} was not checked, so a model that learns ${advice}`]
      : [];
  if (machine.core.model === 'ooo')
    warnings.push(
      `the warm-up of branch prediction and fetch was not checked, so a program with much code ${advice}`,
    );
  return warnings;
}

/** What a reader should know before trusting a result. `blockedOn` is by thread index. */
export function warningsOf(
  trace: Trace,
  machine: Machine,
  relaxed: number,
  blockedOn: ReadonlyMap<number, string>,
): string[] {
  const { origin, threads } = trace;
  const { l1 } = machine;
  const warnings = [...settingWarnings(machine, { threads: threads.length }), ...origin.warnings];
  if (origin.partial) warnings.push('the trace is partial: its recording stopped before the program did');
  if (origin.filterBytes >= l1.size) {
    warnings.push(
      `the trace was filtered at ${formatBytes(origin.filterBytes)}, and the L1 of ${formatBytes(l1.size)} is too small for that filter: misses are too low`,
    );
  }
  if (
    hasAnyPrefetcher(machine, 'ip-stride') &&
    instructionAddressesOfAccesses(trace).every((pc) => pc === 0n)
  )
    warnings.push('this trace has no instruction addresses, so ip-stride cannot tell its instructions apart');
  if (relaxed > 0) {
    warnings.push(
      `${formatCount(relaxed)} of the recorded waits had to be relaxed because every thread was blocked (sync.relaxed)`,
    );
  }
  if (blockedOn.size > 0) {
    const waits = [...blockedOn].map(([thread, wait]) => `thread ${thread + 1} waits for ${wait}`);
    const rest = waits.length > NAMED_THREADS ? [`and ${waits.length - NAMED_THREADS} more`] : [];
    warnings.push(
      `still blocked when the program ended: ${[...waits.slice(0, NAMED_THREADS), ...rest].join('; ')}`,
    );
  }
  return warnings;
}
