import { expect, test, vi } from 'vitest';
import { LocalExecutor } from '../../../studies/sweep/local.js';

const steps = vi.hoisted(() => [] as string[]);
vi.mock('../../../support/worker-pool.js', () => ({
  openWorkerPool: async () => ({ run: async ({ task }) => steps.push(task.key), sharesMemory: true }),
}));

test('the longest runs start first, and equal ones in their order', async () => {
  const tasks = Object.entries({ a: 1, b: 5, c: 1, d: 9 }).map(([key, work]) => ({ key, trace: { work } }));
  const execution = { jobs: 2, folder: { save() {} }, onAllStarted: () => steps.push('all started') };
  await new LocalExecutor().run(tasks as never, execution as never);
  expect(steps).toEqual(['d', 'b', 'a', 'c', 'all started']);
});
