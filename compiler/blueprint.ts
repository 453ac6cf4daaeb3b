/** A compiled module, apart from the objects that it was made for. The last few are kept, for others like them. */
import { fits, type Floorplan } from './layout.js';
import { noteOf, type NotedCallOut } from './call-outs.js';
import { Program } from './program.js';
import { matchingParts, Readings, type Log } from './readings.js';
import type { Declared } from './tree.js';
import { encodeModule } from './wasm.js';

/** An object, and the name of a method that takes and returns only numbers and booleans. */
export type Entry = readonly [owner: object, method: string];

export interface Blueprint {
  readonly log: Log;
  readonly floorplan: Floorplan;
  readonly module: WebAssembly.Module;
  readonly callOuts: readonly NotedCallOut[];
  /** For each entry, its export and its result. */
  readonly exports: readonly { readonly index: number; readonly result: Declared }[];
  /** The functions that the module calls out to, each with the reason if it had a tree. */
  readonly leftOut: ReadonlyMap<string, string | undefined>;
}

export interface Match {
  readonly blueprint: Blueprint;
  /** The live objects, by the blueprint's numbers. */
  readonly parts: readonly object[];
  readonly reused: boolean;
}

const MOST_KEPT = 16;

/** The most recently used comes first. */
let kept: readonly Blueprint[] = [];

/** Undefined if an entry has no tree. */
export function blueprintFor(entries: readonly Entry[]): Match | undefined {
  const match = findKept(entries) ?? draw(entries);
  if (match) kept = [...new Set([match.blueprint, ...kept])].slice(0, MOST_KEPT);
  return match;
}

function findKept(entries: readonly Entry[]): Match | undefined {
  for (const blueprint of kept) {
    const parts = matchingParts(blueprint.log, entries);
    if (parts && fits(blueprint.floorplan, parts)) return { blueprint, parts, reused: true };
  }
  return undefined;
}

function draw(entries: readonly Entry[]): Match | undefined {
  const readings = new Readings(entries);
  const program = new Program(readings);
  const exports = [];
  for (const entry of readings.readAll(entries)) {
    const [owner, name] = readings.readAll(entry as Entry) as [object, string];
    const method = readings.read(owner, name);
    const routine = program.routineOf(method);
    if (!routine) return undefined;
    exports.push({ index: program.entry(owner, method, routine), result: routine.result });
  }
  const bytes = encodeModule(
    program.functions,
    exports.map(({ index }) => index),
  );
  const blueprint: Blueprint = {
    log: { readings: readings.readings, constants: readings.constants },
    floorplan: program.planner.finish(),
    module: new WebAssembly.Module(bytes),
    callOuts: program.callOuts.map((callOut) => noteOf(callOut, readings)),
    exports,
    leftOut: program.leftOut,
  };
  return { blueprint, parts: readings.parts, reused: false };
}
