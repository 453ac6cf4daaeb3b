/** One run with its CPU time, in this thread or in a new one, where it starts as cold as the command does. */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import type { RunResult } from '../replay/result.js';
import { simulateSampled, type SamplingOptions } from '../replay/sampling/simulate-sampled.js';
import { simulate } from '../replay/simulate.js';
import { Trace } from '../traces/format/trace.js';

export interface Timed<Result extends RunResult> {
  readonly result: Result;
  readonly cpuSeconds: number;
}

/** Without a method it is a full run. */
export async function timedRun<Result extends RunResult>(
  trace: Trace,
  options: SamplingOptions,
): Promise<Timed<Result>> {
  const before = process.cpuUsage();
  const result = options.method ? await simulateSampled(trace, options) : simulate(trace, options);
  const { user, system } = process.cpuUsage(before);
  return { result: result as Result, cpuSeconds: (user + system) / 1e6 };
}

export async function timedRunAlone<Result extends RunResult>(
  { path }: Pick<Trace, 'path'>,
  options: SamplingOptions,
): Promise<Timed<Result>> {
  const [run] = await once(
    new Worker(new URL(import.meta.url), { workerData: { path, options } }),
    'message',
  );
  return run as Timed<Result>;
}

if (!isMainThread) {
  const { path, options } = workerData as { path: string; options: SamplingOptions };
  parentPort?.postMessage(await timedRun(new Trace(path), options));
}
