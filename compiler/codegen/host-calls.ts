/**
 * Calls from compiled code to JavaScript. Each call site imports a small stub of its own, so V8 sees one callee there
 * and can inline it. The inputs pass through the first bytes of the memory.
 */
import { Untranslatable } from '../errors.js';
import { isObject, type GuardRecorder } from '../guards.js';
import type { DeclaredType, Site } from '../ir.js';
import { Layout } from '../layout.js';
import { toF64, type Group, type Value } from './values.js';
import { const32, memoryOp, Op, unsigned, type Code } from './wasm.js';

/** Makes the stubs for one instance of a module, from its memory and its objects by number. */
export type ImportMaker = (memory: ArrayBuffer, objects: readonly object[]) => Record<number, () => number>;

export interface HostCall {
  /** A string names a method of the receiver. */
  readonly callee: Value | string;
  /** The receiver comes first. All must be held. */
  readonly inputs: readonly Value[];
  /** With `thrown`, the stub throws what the callee returns. */
  readonly result: Exclude<DeclaredType, 'other'> | 'thrown';
  /** Stack traces show it as the name of the stub. */
  readonly site?: Site;
}

/** A constant of a stub, in a form that keeps no chip alive. */
type Captured =
  { readonly object: number } | { readonly group: readonly Captured[] } | { readonly value: unknown };

/** The stubs of a module: the body of a function that makes them, and its constants. */
export interface Stubs {
  readonly source: string;
  readonly captured: readonly Captured[];
}

/** A user's function may return anything. What is no number becomes NaN, so that `null` cannot pass for 0. */
const NUMBER_ENDING = "return typeof result === 'number' ? result : NaN";

const ENDINGS: Readonly<Record<HostCall['result'], string>> = {
  void: 'return 0',
  boolean: 'return result ? 1 : 0',
  int: NUMBER_ENDING,
  number: NUMBER_ENDING,
  thrown: 'throw result',
};

export class HostCalls {
  /** The number of each stub's import, by its source. */
  private readonly stubs = new Map<string, number>();
  private readonly names = new Map<unknown, string>();
  private readonly captured: Captured[] = [];

  constructor(private readonly guards: GuardRecorder) {}

  get count(): number {
    return this.stubs.size;
  }

  /** Code that makes the call, and leaves an f64. */
  call({ callee, inputs, result, site }: HostCall): Code {
    const stores: Code[] = [];
    const [receiver, ...others] = inputs.map((input) => this.pass(input, stores));
    const call =
      typeof callee === 'string'
        ? `${receiver}[${JSON.stringify(callee)}](${others.join()})`
        : `${this.pass(callee, stores)}.call(${[receiver, ...others].join()})`;
    const name = JSON.stringify(site ? `${site.name} ${site.file}:${site.line}` : 'host call');
    const stub = `({ ${name}: () => { const result = ${call}; ${ENDINGS[result]}; } })[${name}]`;
    if (!this.stubs.has(stub)) this.stubs.set(stub, this.stubs.size);
    return [stores, Op.Call, unsigned(this.stubs.get(stub) as number)];
  }

  finish(): Stubs {
    const constants = [...this.names.values()].join();
    const source = `'use strict'; const [${constants}] = captured; return [${[...this.stubs.keys()].join(',\n')}];`;
    return { source, captured: this.captured };
  }

  /** Returns the stub's source for an input, and adds the code that puts the input in the memory. */
  private pass(input: Value, stores: Code[]): string {
    if (input.form === 'constant') return this.capture(input.value, () => this.describe(input.value));
    if (input.form === 'array') {
      throw new Untranslatable(
        'it passes JavaScript a typed array that may be replaced, or that an index chose; pass the array’s owner',
      );
    }
    const address = stores.length * Layout.SlotBytes;
    if (input.form === 'i64' || input.form === 'f64') {
      stores.push([const32(0), toF64(input), memoryOp(Op.StoreFloat, address)]);
      return `floats[${address / Float64Array.BYTES_PER_ELEMENT}]`;
    }
    stores.push([const32(0), input.code, memoryOp(Op.Store32, address)]);
    const int = `ints[${address / Int32Array.BYTES_PER_ELEMENT}]`;
    if (input.form !== 'member') return input.form === 'boolean' ? `${int} !== 0` : int;
    const group = input.of as Group;
    return `${this.capture(group, () => ({ group: group.map((member) => this.describe(member)) }))}[${int}]`;
  }

  private capture(key: unknown, describe: () => Captured): string {
    if (!this.names.has(key)) this.names.set(key, `constant${this.captured.push(describe())}`);
    return this.names.get(key) as string;
  }

  private describe(value: unknown): Captured {
    return isObject(value) ? { object: this.guards.idOf(value) } : { value };
  }
}

type StubMaker = (ints: Int32Array, floats: Float64Array, captured: unknown[]) => (() => number)[];

export function importMaker({ source, captured }: Stubs): ImportMaker {
  const makeStubs = new Function('ints', 'floats', 'captured', source) as StubMaker;
  return (memory, objects) => {
    const restore = (one: Captured): unknown =>
      'object' in one ? objects[one.object] : 'group' in one ? one.group.map(restore) : one.value;
    const ints = new Int32Array(memory, 0, Layout.ReservedBytes / Int32Array.BYTES_PER_ELEMENT);
    const floats = new Float64Array(memory, 0, Layout.ReservedBytes / Float64Array.BYTES_PER_ELEMENT);
    return makeStubs(ints, floats, captured.map(restore));
  };
}
