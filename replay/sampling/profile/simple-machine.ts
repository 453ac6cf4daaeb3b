/**
 * The one fixed machine on which a profile is timed: a core for each thread, with 32 KiB of private cache and
 * 512 KiB of a shared one, and no contention. It keeps the threads level and tells regions apart.
 * Results come from the simulated machine alone.
 */
import { EPOCH_LINES } from './epoch-stacks.js';
import { BINS, SHARED_BIN } from './stack-distances.js';

const PRIVATE_LINES = 512;
const SHARED_LINES = 8192;
const SHARED_CACHE_CYCLES = 24;
const TRANSFER_CYCLES = 40;
const MEMORY_CYCLES = 100;

export const OPERATION_CYCLES = 40;

export function computeCycles(instructions: number, accesses: number): number {
  return instructions + accesses;
}

/** By bin of stack distance. */
export const STALL_CYCLES: Readonly<Int32Array> = Int32Array.from({ length: BINS }, (_, bin) => {
  if (bin === SHARED_BIN) return TRANSFER_CYCLES;
  const lines = EPOCH_LINES << bin;
  return lines <= PRIVATE_LINES ? 0 : lines <= SHARED_LINES ? SHARED_CACHE_CYCLES : MEMORY_CYCLES;
});
