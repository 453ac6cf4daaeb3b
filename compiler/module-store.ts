/**
 * Modules on disk. A label only says where to look: a module is run if its file is whole, this compiler wrote it, and
 * the objects pass its guards, which cover the IR of every function in it.
 */
import { readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { codeDigest, digestOf } from '../support/code-digest.js';
import { cachePath } from '../support/paths.js';
import type { Stubs } from './codegen/host-calls.js';
import { FOLDS } from './codegen/operators.js';
import type { Guards } from './guards.js';
import type { DeclaredType } from './ir.js';
import type { MemoryLayout } from './layout.js';
import { ifPossible, readSealed, writeSealed } from './sealed-file.js';

/** All that the compiler makes of some objects. It holds none of them. */
export interface Blueprint {
  readonly guards: Guards;
  readonly layout: MemoryLayout;
  readonly bytes: Uint8Array;
  readonly stubs: Stubs;
  /** For each entry, its export and its result. */
  readonly exports: readonly { readonly index: number; readonly result: DeclaredType }[];
}

const ENDING = '.module';
/** Above this, the files that were used longest ago are removed. */
export const MOST_STORED_BYTES: number = 64 << 20;
/** Trying a module that does not fit takes some milliseconds. */
const MOST_TRIED = 8;

/** The modules of one label. */
export class ModuleStore {
  private readonly folder = ifPossible(() => cachePath('modules'));
  /** The names of the files begin with it. */
  private readonly key: string;

  constructor(label: unknown) {
    // V8's format for values may change with its version.
    this.key = digestOf([codeDigest('compiler/compile'), process.versions.v8, label]);
  }

  /** The most recently used comes first. */
  *candidates(): Generator<{ blueprint: Blueprint; path: string }> {
    const files = this.files((name) => name.startsWith(this.key) && name.endsWith(ENDING));
    for (const { path } of files.slice(0, MOST_TRIED)) {
      const content = readSealed(path, this.key);
      if (!content) continue;
      const blueprint = withConstants(deserialize(content) as Blueprint, (constant) =>
        typeof constant === 'string' ? FOLDS[constant] : constant,
      );
      yield { blueprint, path };
    }
  }

  markUsed(path: string): void {
    const now = new Date();
    ifPossible(() => utimesSync(path, now, now));
  }

  /** Returns the path of its file. There is none if the folder cannot be written, or a guard holds a symbol. */
  add(blueprint: Blueprint): string | undefined {
    const { folder, key } = this;
    const portable = withConstants(
      blueprint,
      (constant) => Object.keys(FOLDS).find((name) => FOLDS[name] === constant) ?? constant,
    );
    // Any other object would come back as a copy, and no longer be the one that JavaScript uses.
    const isWhole = portable.guards.constants.every(
      (one) => typeof one === 'string' || ArrayBuffer.isView(one),
    );
    const content = isWhole && ifPossible(() => serialize(portable));
    if (!folder || !content) return undefined;
    this.makeRoom();
    const path = join(folder, `${key}-${digestOf(content.toString('latin1'))}${ENDING}`);
    return writeSealed(path, key, content) ? path : undefined;
  }

  private makeRoom(): void {
    let total = 0;
    for (const { path, size } of this.files(() => true))
      if ((total += size) > MOST_STORED_BYTES) ifPossible(() => rmSync(path));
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

/** In a file, an operator that compiled code calls is kept as its name. */
function withConstants(blueprint: Blueprint, convert: (constant: unknown) => unknown): Blueprint {
  const { guards } = blueprint;
  return { ...blueprint, guards: { ...guards, constants: guards.constants.map(convert) as object[] } };
}
