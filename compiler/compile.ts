import { endianness } from 'node:os';
import { Layout, replaceArrays } from './heap.js';
import { Program, restored, type CallOut } from './program.js';
import type { Column } from './values.js';
import { encodeModule } from './wasm.js';

/** An object, and the name of a method that takes and returns only numbers and booleans. */
export type Entry = readonly [owner: object, method: string];

export interface Compilation {
  /** The functions that compiled code calls out to, each with the reason if it had a tree. */
  readonly leftOut: ReadonlyMap<string, string | undefined>;
  readonly bytes: number;
}

type Callable = (...inputs: unknown[]) => unknown;

/**
 * Replaces the entries by WebAssembly that is made for these very objects. Their state moves to its memory, where
 * JavaScript still finds it under the same names. `root` must lead to every holder of their typed arrays,
 * except through `spared`, whose arrays must never change.
 *
 * Returns undefined, with nothing changed, if the code has not been built or the host has no room for the memory.
 */
export function compile(
  root: object,
  entries: readonly Entry[],
  spared: readonly object[],
): Compilation | undefined {
  if (typeof WebAssembly === 'undefined' || endianness() !== 'LE') return undefined;
  const program = new Program();
  const targets = [];
  for (const [owner, name] of entries) {
    const methods = owner as Record<string, Callable>;
    const routine = program.routineOf(methods[name]);
    if (!routine) return undefined;
    targets.push({ methods, name, routine, index: program.entry(owner, methods[name], routine) });
  }
  const memory = program.heap.reserve();
  if (!memory) return undefined;

  const bytes = encodeModule(
    program.functions,
    targets.map(({ index }) => index),
  );
  const module = new WebAssembly.Module(bytes);
  const views = program.heap.moveInto(memory);
  replaceArrays(root, views, new Set(spared));
  const passed = new Float64Array(memory.buffer, 0, Layout.MostInputs);
  const callOut = (site: number): unknown => perform(program.callOuts[site], passed, views);
  const { exports } = new WebAssembly.Instance(module, { host: { memory, callOut } });
  for (const { methods, name, routine, index } of targets) {
    const run = exports[index] as Callable;
    methods[name] = routine.result === 'boolean' ? (...inputs) => run(...inputs) !== 0 : run;
  }
  return { leftOut: leftOutOf(program), bytes: bytes.length };
}

function perform(
  { inputs, ending }: CallOut,
  passed: Float64Array,
  views: ReadonlyMap<unknown, Column>,
): unknown {
  const callee = restored(inputs[0], passed[0]) as Callable;
  const receiver = restored(inputs[1], passed[1]);
  const others: unknown[] = [];
  for (let at = 2; at < inputs.length; at++) {
    const input = restored(inputs[at], passed[at]);
    others.push(ArrayBuffer.isView(input) ? (views.get(input) ?? input) : input);
  }
  if (ending === 'returns') return callee.apply(receiver, others);
  throw ending === 'throws' ? callee.apply(receiver, others) : Reflect.construct(callee, others);
}

function leftOutOf({ callOuts, refusals }: Program): Compilation['leftOut'] {
  const names = callOuts.flatMap(({ inputs, ending }) =>
    ending === 'returns' ? (restored(inputs[0], 0) as Callable).name : [],
  );
  return new Map([...names.map((name) => [name, undefined] as const), ...refusals]);
}
