import { expect, test, vi } from 'vitest';

const worker = (name: string) => ({
  runsCodeOf: ({ key }) => key === name,
  default: async () => name,
});
vi.mock('../../cli/bundle.cjs', () => ({
  loadBundle: () => ({ loadSweepWorker: async () => worker('bundle') }),
}));
vi.mock('../../studies/sweep/local-worker.js', () => worker('modules'));

test('a worker runs the bundle only for a task whose key stands for its code', async () => {
  const { default: work } = await import('../../cli/sweep-worker.js');
  for (const key of ['bundle', 'modules']) expect(await work({ task: { key } } as never)).toBe(key);
});
