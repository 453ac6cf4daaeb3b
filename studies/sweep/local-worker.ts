/** What each worker of the local pool runs. */
import type { TaskOutput } from './folder.js';
import { checkKey } from './keys.js';
import { perform } from './perform.js';
import type { Task } from './task.js';

export { runsCodeOf } from './keys.js';

export interface Order {
  readonly task: Task;
  /** One number in shared memory, because a simulation never yields to send a message. A process gets none. */
  readonly progress?: Float32Array;
}

export default function work({ task, progress }: Order): Promise<TaskOutput> {
  checkKey(task);
  return perform(task, progress && ((fraction) => (progress[0] = fraction)));
}
