import { endianness } from 'node:os';
import { blueprintFor, type Blueprint, type Entry, type Match } from './blueprint.js';
import { perform } from './call-outs.js';
import { Heap, replaceArrays } from './heap.js';
import { Layout } from './layout.js';

export type { Entry };

export type Compilation = Pick<Blueprint, 'leftOut'> & Pick<Match, 'reused'>;

type Callable = (...inputs: unknown[]) => unknown;

/**
 * Replaces the entries by WebAssembly that is made for objects just like these. Their state moves to its memory, where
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
  const match = blueprintFor(entries);
  const heap = match && Heap.reserve(match.blueprint.floorplan);
  if (!heap) return undefined;
  const { module, callOuts, exports, leftOut } = match.blueprint;
  const { memory } = heap;

  const views = heap.moveIn(match.parts);
  replaceArrays(root, views, new Set(spared));
  const parts = match.parts.map((part) => views.get(part) ?? part);
  const passed = new Float64Array(memory.buffer, 0, Layout.MostInputs);
  const callOut = (site: number): unknown => perform(callOuts[site], passed, parts);
  const instance = new WebAssembly.Instance(module, { host: { memory, callOut } });
  entries.forEach(([owner, name], at) => {
    const run = instance.exports[exports[at].index] as Callable;
    (owner as Record<string, Callable>)[name] =
      exports[at].result === 'boolean' ? (...inputs) => run(...inputs) !== 0 : run;
  });
  return { leftOut, reused: match.reused };
}
