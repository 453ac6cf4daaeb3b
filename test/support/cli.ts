import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { packagePath } from '../../support/paths.js';

export const CLI = packagePath('dist', 'cli', 'main.js');

/** Runs the built command. */
export function reprise(args: string[], { cwd = process.cwd(), env = {} } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr };
}

/** Runs it under `ulimit -v`. */
export function repriseWithin2GB(args: string[]) {
  const script = 'ulimit -v 2000000 && exec "$@"';
  return spawnSync('sh', ['-c', script, 'sh', process.execPath, CLI, ...args], { encoding: 'utf8' });
}

/** A folder that is removed after the file's tests. Call it outside any test. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'reprise-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
