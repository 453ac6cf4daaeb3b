/** What each thread of the local pool runs. */
import type { RunResult } from '../../replay/result.js';
import { perform } from './perform.js';
import type { Task } from './task.js';

export interface Order {
  readonly task: Task;
  /** One number in shared memory, as a simulation never yields to send a message. */
  readonly progress: Float32Array;
}

export default function work({ task, progress }: Order): Promise<RunResult> {
  return perform(task, (fraction) => (progress[0] = fraction));
}
