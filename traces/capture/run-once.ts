import { setFlagsFromString } from 'node:v8';

/** All are on by default. */
const OPTIMISERS = ['turbofan', 'wasm-tier-up', 'wasm-dynamic-tiering'];

/**
 * Runs brief work that will not be repeated, without V8's optimising compilers. For the tables of a trace they
 * take twice the processor time of the work itself, which is over before their code is ready.
 */
export function runOnce(work: () => void): void {
  for (const flag of OPTIMISERS) setFlagsFromString(`--no-${flag}`);
  try {
    work();
  } finally {
    for (const flag of OPTIMISERS) setFlagsFromString(`--${flag}`);
  }
}
