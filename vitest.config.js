import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These are slow, or wait for Slurm. `npm run test:long` has them, and CI runs both.
    exclude: process.env.LONG_TESTS ? [] : ['**/*.long.test.ts'],
    globalSetup: 'test/support/own-cache.ts',
    // Long replays import the built package. Node runs it many times faster than Vite runs the source.
    server: { deps: { external: [/\/dist\//] } },
    // By default one core is left idle, which on two is half.
    maxWorkers: Math.min(availableParallelism(), 8),
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
