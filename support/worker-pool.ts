/** A pool of workers, each of which runs the default export of one built module. */
import { pathToFileURL } from 'node:url';
import { InputError, messageOf, RunError } from './errors.js';
import { addressSpaceLimit, memoryFailure } from './memory-limit.js';

export interface WorkerPool<Order, Result> {
  /** Orders and results are copied. A SharedArrayBuffer can be part of an order only if `sharesMemory`. */
  run(order: Order): Promise<Result>;
  readonly sharesMemory: boolean;
  close(): Promise<void>;
}

/**
 * The workers are threads, except under `ulimit -v`. V8 reserves about 600 MB of addresses for each thread, and aborts
 * the whole process if it cannot. The limit holds for each process alone, so there the workers are processes.
 */
export async function openWorkerPool<Order, Result>(
  module: string,
  workers: number,
): Promise<WorkerPool<Order, Result>> {
  const { Tinypool } = await import('tinypool');
  const limit = addressSpaceLimit();
  const pool = new Tinypool({
    filename: pathToFileURL(module).href,
    minThreads: workers,
    maxThreads: workers,
    // Flags of the calling script, such as --input-type, would stop a worker from starting.
    execArgv: [],
    ...(limit !== undefined && {
      runtime: 'child_process',
      serialization: 'advanced',
      // Otherwise the C library reserves 64 MB for each of Node's own threads.
      env: { MALLOC_ARENA_MAX: '1', ...process.env },
    }),
  });
  // A worker that dies while it is idle loses no work, and the pool replaces it.
  pool.on('error', () => undefined);
  return {
    run: (order) => pool.run(order).catch((error: Error) => Promise.reject(restored(error))),
    sharesMemory: limit === undefined,
    close: () => pool.destroy(),
  };
}

/** An error loses its class on the way from a worker, but its stack still opens with the name. */
function restored(error: Error): Error {
  const message = error.message ?? messageOf(error);
  const Kind = [InputError, RunError].find(({ name }) => error.stack?.startsWith(name));
  if (Kind) return new Kind(message);
  return (
    memoryFailure(message) ?? (error instanceof Error ? error : Object.assign(new Error(message), error))
  );
}
