/** Compiled modules, apart from the objects that they were made for. The last few are kept for others like those. */
import { ModuleBuilder } from './codegen/module-builder.js';
import { encodeModule } from './codegen/wasm.js';
import { GuardRecorder, matchingObjects, type Guards } from './guards.js';
import type { DeclaredType } from './ir.js';
import { fits, type MemoryLayout } from './layout.js';
import type { ImportMaker } from './codegen/host-calls.js';

/**
 * An object, and the name of a method that takes and returns only numbers and booleans.
 * The build looks for literals of this type, and all that they can reach is hot code.
 */
export type Entry = readonly [owner: object, method: string];

export interface CompiledModule {
  readonly isChecked: boolean;
  readonly guards: Guards;
  readonly layout: MemoryLayout;
  readonly module: WebAssembly.Module;
  readonly makeImports: ImportMaker;
  /** For each entry, its export and its result. */
  readonly exports: readonly { readonly index: number; readonly result: DeclaredType }[];
}

export interface Match {
  readonly compiled: CompiledModule;
  /** The live objects, by their numbers in the guards. */
  readonly objects: readonly object[];
  readonly reused: boolean;
}

const MOST_KEPT = 16;

/** The most recently used comes first. */
let kept: readonly CompiledModule[] = [];

export function moduleFor(entries: readonly Entry[], isChecked: boolean): Match {
  const match = findKept(entries, isChecked) ?? generate(entries, isChecked);
  kept = [...new Set([match.compiled, ...kept])].slice(0, MOST_KEPT);
  return match;
}

function findKept(entries: readonly Entry[], isChecked: boolean): Match | undefined {
  for (const compiled of kept) {
    const objects = compiled.isChecked === isChecked && matchingObjects(compiled.guards, entries);
    if (objects && fits(compiled.layout, objects)) return { compiled, objects, reused: true };
  }
  return undefined;
}

function generate(entries: readonly Entry[], isChecked: boolean): Match {
  const recorder = new GuardRecorder(entries);
  const builder = new ModuleBuilder(recorder, isChecked);
  const exports = recorder.readAll(entries).map((entry) => {
    const [owner, name] = recorder.readAll(entry as Entry) as [object, string];
    return builder.addEntry(owner, recorder.read(owner, name));
  });
  const { functions, hostCalls, allocator } = builder;
  const indices = exports.map(({ index }) => index);
  const compiled: CompiledModule = {
    isChecked,
    guards: { guards: recorder.guards, constants: recorder.constants },
    layout: allocator.finish(),
    module: new WebAssembly.Module(encodeModule(hostCalls.count, functions, indices)),
    makeImports: hostCalls.finish(),
    exports,
  };
  return { compiled, objects: recorder.objects, reused: false };
}
