/** Values that take a while to make, kept in a folder of the cache from one process to the next. */
import { readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { digestOf } from './code-digest.js';
import { cachePath } from './paths.js';
import { ifPossible, readSealed, writeSealed } from './sealed-file.js';

const ENDING = '.value';
/** Above this, a folder loses the files that were used longest ago. */
export const MOST_STORED_BYTES: number = 64 << 20;

/** The values of one key. They may hold whatever `structuredClone` copies. */
export class ValueStore<Value> {
  private readonly folder: string | undefined;
  /** The names of the files begin with it. */
  private readonly key: string;

  /** `key` is anything that JSON can hold, and must include a digest of the code that makes the values. */
  constructor(folder: string, key: unknown) {
    this.folder = ifPossible(() => cachePath(folder));
    // V8's format for values may change with its version.
    this.key = digestOf([folder, process.versions.v8, key]);
  }

  /** Gives `use` up to `most` values, the most recently used first, until it returns something. */
  find<Result>(most: number, use: (value: Value, path: string) => Result | undefined): Result | undefined {
    for (const { path } of this.files((name) => name.startsWith(this.key) && name.endsWith(ENDING)).slice(
      0,
      most,
    )) {
      const content = readSealed(path, this.key);
      const result = content && use(deserialize(content) as Value, path);
      if (result === undefined) continue;
      ifPossible(() => utimesSync(path, new Date(), new Date()));
      return result;
    }
    return undefined;
  }

  /** Returns the path of its file. There is none if the folder cannot be written, or the value cannot be copied. */
  add(value: Value): string | undefined {
    const { folder, key } = this;
    const content = ifPossible(() => serialize(value));
    if (!folder || !content || content.length > MOST_STORED_BYTES) return undefined;
    let total = content.length;
    for (const { path, size } of this.files(() => true))
      if ((total += size) > MOST_STORED_BYTES) ifPossible(() => rmSync(path));
    const path = join(folder, `${key}-${digestOf(content.toString('base64'))}${ENDING}`);
    return writeSealed(path, key, content) ? path : undefined;
  }

  /** Newest first. Another process may remove one at any time. */
  private files(isWanted: (name: string) => boolean): { path: string; size: number; time: number }[] {
    const { folder } = this;
    if (!folder) return [];
    return (ifPossible(() => readdirSync(folder)) ?? [])
      .filter(isWanted)
      .flatMap((name) => {
        const path = join(folder, name);
        const stats = ifPossible(() => statSync(path));
        return stats ? [{ path, size: stats.size, time: stats.mtimeMs }] : [];
      })
      .sort((one, other) => other.time - one.time);
  }
}
