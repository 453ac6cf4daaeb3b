import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/cli.js';

/** Writes users' modules into a folder that is removed after the file's tests. Call it outside any test. */
export function userModules() {
  const folder = temporaryFolder();
  let count = 0;
  function moduleOf(source: string, name = `${count++}.mjs`) {
    writeFileSync(join(folder, name), source);
    return join(folder, name);
  }
  return { folder, moduleOf };
}
