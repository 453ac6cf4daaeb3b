/**
 * Modules on disk. A label only says where to look: a module is run if its file is whole, this compiler wrote it, and
 * the objects pass its guards, which cover the IR of every function in it.
 */
import { codeDigest } from '../support/code-digest.js';
import { ValueStore } from '../support/value-store.js';
import type { Stubs } from './codegen/host-calls.js';
import { FOLDS } from './codegen/operators.js';
import type { Guards } from './guards.js';
import type { DeclaredType } from './ir.js';
import type { MemoryLayout } from './layout.js';

/** All that the compiler makes of some objects. It holds none of them. */
export interface Blueprint {
  readonly guards: Guards;
  readonly layout: MemoryLayout;
  readonly bytes: Uint8Array;
  readonly stubs: Stubs;
  /** For each entry, its export and its result. */
  readonly exports: readonly { readonly index: number; readonly result: DeclaredType }[];
}

/** Trying a module that does not fit takes some milliseconds. */
const MOST_TRIED = 8;

/** The modules of one label. */
export class ModuleStore {
  private readonly values: ValueStore<Blueprint>;

  constructor(label: unknown) {
    this.values = new ValueStore('modules', [codeDigest('compiler/compile'), label]);
  }

  /** Gives `use` one module after another, with the path of its file, until it returns something. */
  find<Result>(use: (blueprint: Blueprint, path: string) => Result | undefined): Result | undefined {
    const restore = (constant: unknown): unknown =>
      typeof constant === 'string' ? FOLDS[constant] : constant;
    return this.values.find(MOST_TRIED, (stored, path) => use(withConstants(stored, restore), path));
  }

  /** Returns the path of its file, if it could be stored. */
  add(blueprint: Blueprint): string | undefined {
    const portable = withConstants(
      blueprint,
      (constant) => Object.keys(FOLDS).find((name) => FOLDS[name] === constant) ?? constant,
    );
    // Any other object would come back as a copy, and no longer be the one that JavaScript uses.
    const isWhole = portable.guards.constants.every(
      (one) => typeof one === 'string' || ArrayBuffer.isView(one),
    );
    return isWhole ? this.values.add(portable) : undefined;
  }
}

/** In a file, an operator that compiled code calls is kept as its name. */
function withConstants(blueprint: Blueprint, convert: (constant: unknown) => unknown): Blueprint {
  const { guards } = blueprint;
  return { ...blueprint, guards: { ...guards, constants: guards.constants.map(convert) as object[] } };
}
