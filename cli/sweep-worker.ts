/** What each worker of the command's sweeps runs. The bundle loads in a tenth of the time of the modules that it holds. */
import type { TaskOutput } from '../studies/sweep/folder.js';
import type { Order } from '../studies/sweep/local-worker.js';
import { loadBundle } from './bundle.cjs';

const bundled = await loadBundle().loadSweepWorker();

/** A task's key stands for the modules in dist/, which may have been built again since the bundle was. */
export default async function work(order: Order): Promise<TaskOutput> {
  const worker = bundled.runsCodeOf(order.task) ? bundled : await import('../studies/sweep/local-worker.js');
  return worker.default(order);
}
