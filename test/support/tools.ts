import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Where a program is installed. Without it its tests are skipped, except under .ci/run, where that is an error. */
export function findTool(name: string) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!path && process.env.REPRISE_REQUIRE_TOOLS) throw new Error(`${name} is not installed`);
  return path;
}
