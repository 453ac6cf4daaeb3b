import { endianness } from 'node:os';
import { RunError } from '../support/errors.js';
import type { Engine, EngineChoice } from './engines.js';
import { CompileError } from './errors.js';
import { freezeConstants } from './guards.js';
import { hasIr } from './ir.js';
import { moduleFor, type Entry, type ModuleSource } from './module-cache.js';
import type { Executable } from './runtime/executable.js';
import { Heap, type MovedArray } from './runtime/heap.js';
import { redirectArrays } from './runtime/redirect.js';
import { placeAmong } from './search.js';

export type { Entry };

export interface Compilation {
  readonly engine: Exclude<Engine, 'js'>;
  /** Whether the module had been made for earlier objects of this thread. */
  readonly reused: boolean;
  readonly source: ModuleSource;
  /** Whether it starts with code that V8 has optimised in an earlier run. */
  readonly hasStoredCode: boolean;
  /** Keeps what V8 has optimised by now for other processes, if the module is on disk. */
  saveCode(): void;
  /** Lets the next compilation have its memory. Neither the objects nor their arrays may be used after that. */
  release(): void;
}

type Exported = (...inputs: unknown[]) => unknown;
type Methods = Record<string, Exported>;

/**
 * Replaces the entries by WebAssembly that is made for objects just like these. Their state moves to its memory, where
 * JavaScript still finds it under the same names, and their constants are frozen. `root` must lead to every holder of
 * their typed arrays, except through `shared`: the objects that others use too, and whose arrays never change.
 *
 * With a `label`, the module is kept on disk for other processes. That is anything that JSON can hold, and should tell
 * apart objects that need different code. A poor one costs only time.
 *
 * Returns undefined, with nothing changed, for `js`, and for `auto` if this process cannot run WebAssembly.
 */
export function compile(
  root: object,
  entries: readonly Entry[],
  shared: readonly object[],
  choice: EngineChoice = 'auto',
  label?: unknown,
): Compilation | undefined {
  if (choice === 'js') return undefined;
  const unavailable = (reason: string): undefined => {
    if (choice !== 'auto') throw new RunError(`the ${choice} engine cannot run here: ${reason}`);
  };
  if (typeof WebAssembly === 'undefined') return unavailable('this Node has WebAssembly turned off');
  if (endianness() !== 'LE') return unavailable('the host is big-endian');
  if (!areBuilt(entries))
    return unavailable('it needs the package that `npm run build` makes, not the source');

  const engine = choice === 'checked' ? 'checked' : 'wasm';
  const { compiled, objects, source } = moduleFor(entries, engine === 'checked', label);
  const heap = Heap.reserve(compiled.layout, engine === 'checked');
  if (!heap)
    return unavailable('the chip needs over 2 GiB, or the host refuses the memory (see `ulimit -v`)');

  const moved = heap.moveIn(objects);
  redirectArrays(root, moved, shared);
  freezeConstants(compiled.guards, objects);
  const live = withViews(objects, moved);
  const { memory } = heap;
  const host = { ...compiled.makeImports(memory.buffer, live), memory };
  const { executable } = compiled;
  const { exports } = new WebAssembly.Instance(executable.module, { host });
  entries.forEach(([owner, name], at) => {
    const { index, result } = compiled.exports[at];
    (owner as Methods)[name] = entryPoint(
      executable,
      exports[index] as Exported,
      result === 'boolean',
      engine,
    );
  });
  return {
    engine,
    reused: source === 'memory',
    source,
    hasStoredCode: executable.hasStoredCode,
    saveCode: () => executable.save(Object.values(exports)),
    release: () => heap.release(),
  };
}

/** A function of its own, since a closure in `compile` would keep the original arrays from being freed. */
function withViews(objects: readonly object[], moved: readonly MovedArray[]): object[] {
  const views = new Map<object, object | undefined>(moved.map(({ original, view }) => [original, view]));
  return objects.map((object) => views.get(object) ?? object);
}

/** Source that runs under tsx or Vitest has no IR at all. In the built package, an entry without any is a fault. */
function areBuilt(entries: readonly Entry[]): boolean {
  const missed = entries.find(([owner, name]) => !hasIr((owner as Methods)[name]));
  if (missed && hasIr(placeAmong)) {
    throw new CompileError(
      `the build did not translate the entry ${missed[0].constructor.name}.${missed[1]}; mark it @hot, and run \`npm run build\``,
    );
  }
  return !missed;
}

function entryPoint(executable: Executable, run: Exported, givesBoolean: boolean, engine: Engine): Exported {
  return (...inputs) => {
    try {
      const result = run(...inputs);
      executable.countCall(run);
      return givesBoolean ? result !== 0 : result;
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      const hint = engine === 'checked' ? '' : '; `--engine checked` finds the source line';
      throw new RunError(`compiled code stopped: ${error.message}${hint}`, { cause: error });
    }
  };
}
