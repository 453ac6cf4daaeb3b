/** Finds a module for some objects: among the last few of this thread, on disk, or by generating it. */
import { ModuleBuilder } from './codegen/module-builder.js';
import { importMaker, type ImportMaker } from './codegen/host-calls.js';
import { encodeModule } from './codegen/wasm.js';
import { GuardRecorder, matchingObjects } from './guards.js';
import { fits } from './layout.js';
import { ModuleStore, type Blueprint } from './module-store.js';
import { Executable } from './runtime/executable.js';

/**
 * An object, and the name of a method that takes and returns only numbers and booleans.
 * The build looks for literals of this type, and all that they can reach is hot code.
 */
export type Entry = readonly [owner: object, method: string];

export interface CompiledModule extends Blueprint {
  readonly isChecked: boolean;
  readonly executable: Executable;
  readonly makeImports: ImportMaker;
}

/** Where a module came from. */
export type ModuleSource = 'memory' | 'disk' | 'compiler';

export interface Match {
  readonly compiled: CompiledModule;
  /** The live objects, by their numbers in the guards. */
  readonly objects: readonly object[];
  readonly source: ModuleSource;
}

const MOST_KEPT = 16;

/** The most recently used comes first. */
let kept: readonly CompiledModule[] = [];

export function moduleFor(entries: readonly Entry[], isChecked: boolean, label: unknown): Match {
  const match = findKept(entries, isChecked) ?? findOrGenerate(entries, isChecked, label);
  kept = [...new Set([match.compiled, ...kept])].slice(0, MOST_KEPT);
  return match;
}

function findKept(entries: readonly Entry[], isChecked: boolean): Match | undefined {
  for (const compiled of kept) {
    const objects = compiled.isChecked === isChecked && objectsFor(compiled, entries);
    if (objects) return { compiled, objects, source: 'memory' };
  }
  return undefined;
}

function findOrGenerate(entries: readonly Entry[], isChecked: boolean, label: unknown): Match {
  const methods = entries.map(([, method]) => method);
  const store = label === undefined || isChecked ? undefined : new ModuleStore([label, methods]);
  const load = (blueprint: Blueprint, path: string | undefined): CompiledModule => ({
    ...blueprint,
    isChecked,
    executable: new Executable(blueprint.bytes, path),
    makeImports: importMaker(blueprint.stubs),
  });

  const stored = store?.find((blueprint, path): Match | undefined => {
    const objects = objectsFor(blueprint, entries);
    return objects && { compiled: load(blueprint, path), objects, source: 'disk' };
  });
  if (stored) return stored;
  const recorder = new GuardRecorder(entries);
  const blueprint = generate(recorder, entries, isChecked);
  return { compiled: load(blueprint, store?.add(blueprint)), objects: recorder.objects, source: 'compiler' };
}

function objectsFor({ guards, layout }: Blueprint, entries: readonly Entry[]): object[] | undefined {
  const objects = matchingObjects(guards, entries);
  return objects && fits(layout, objects) ? objects : undefined;
}

function generate(recorder: GuardRecorder, entries: readonly Entry[], isChecked: boolean): Blueprint {
  const builder = new ModuleBuilder(recorder, isChecked);
  const exports = recorder.readAll(entries).map((entry) => {
    const [owner, name] = recorder.readAll(entry as Entry) as [object, string];
    return builder.addEntry(owner, recorder.read(owner, name));
  });
  const { functions, hostCalls, allocator } = builder;
  const indices = exports.map(({ index }) => index);
  return {
    guards: recorder.guards,
    layout: allocator.finish(),
    bytes: encodeModule(hostCalls.count, functions, indices),
    stubs: hostCalls.finish(),
    exports,
  };
}
