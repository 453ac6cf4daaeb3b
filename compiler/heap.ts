/** The memory that compiled code and JavaScript share. */
import { RunError } from '../support/errors.js';
import { arrayAbove, columnTypeOf, Layout, topAbove, type Floorplan } from './layout.js';
import type { Declared } from './tree.js';
import type { Column } from './values.js';
import { Limit } from './wasm.js';

/** Pages of zeros are not copied, so that the host need not provide them until they are used. */
const ZEROS = Buffer.alloc(1 << 16);

/** Arrays that follow each other in a field tend to be of about one size. */
const HEADROOM = 1.25;

/** The arrays have grown beyond what the memory can hold. Uncompiled code has no such limit. */
export class MemoryFull extends RunError {}

export class Heap {
  private top: number;

  private constructor(
    private readonly plan: Floorplan,
    readonly memory: WebAssembly.Memory,
  ) {
    this.top = plan.top;
  }

  /** Undefined if the host will not give it, as under `ulimit -v`. It is shared, so that views survive its growth. */
  static reserve(plan: Floorplan): Heap | undefined {
    try {
      const limits = { initial: pagesFor(plan.top), maximum: Limit.Pages, shared: true } as const;
      return new Heap(plan, new WebAssembly.Memory(limits));
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Copies arrays and fields in, and makes the fields accessors. Returns the view that replaces each array. */
  moveIn(parts: readonly object[]): Map<unknown, Column> {
    const { memory, plan } = this;
    const ints = new Int32Array(memory.buffer);
    const floats = new Float64Array(memory.buffer);
    const views = new Map<unknown, Column>();
    for (const { part, address } of plan.arrays) {
      const array = parts[part] as Column;
      const view = viewAt(memory, address, array);
      const bytes = bytesOf(array);
      const target = bytesOf(view);
      for (let at = 0; at < bytes.length; at += ZEROS.length) {
        const page = bytes.subarray(at, at + ZEROS.length);
        if (page.compare(ZEROS, 0, page.length) !== 0) target.fill(page, at, at + page.length);
      }
      views.set(array, view);
    }
    for (const { part, name, type, address } of plan.fields) {
      const fields = parts[part] as Record<string, unknown>;
      const value = fields[name];
      const accessors =
        type === 'other'
          ? this.arrayAccessors(ints, address >>> 2)
          : scalarAccessors(type, type === 'number' ? floats : ints, address >>> (type === 'number' ? 3 : 2));
      Object.defineProperty(fields, name, accessors);
      fields[name] = value;
    }
    for (const part of new Set(plan.fields.map(({ part }) => part))) quicken(parts[part]);
    return views;
  }

  private allocate(bytes: number): number {
    const address = arrayAbove(this.top);
    this.top = topAbove(address, bytes);
    const pages = pagesFor(this.top);
    if (pages > Limit.Pages) throw new MemoryFull('the compiled simulator has outgrown its 2 GiB');
    const missing = pages - this.memory.buffer.byteLength / Limit.PageBytes;
    if (missing > 0) this.memory.grow(missing);
    return address;
  }

  /** An array that is put in the field is copied, over the last one if it fits. Only the field's own is alive after. */
  private arrayAccessors(ints: Int32Array, slot: number): PropertyDescriptor {
    let view: Column;
    let capacity = -1;
    const set = (array: Column): void => {
      if (array.byteLength > capacity) {
        capacity = Math.max(Math.ceil(HEADROOM * array.byteLength), 2 * capacity);
        ints[slot] = this.allocate(capacity);
      }
      view = viewAt(this.memory, ints[slot], array);
      if (array.length > 0) bytesOf(view).fill(bytesOf(array));
    };
    return { get: () => view, set };
  }
}

/** Giving an object accessors makes V8 keep it as a hash table, until a walk meets it as a prototype. */
function quicken(object: object): void {
  for (const name in Object.create(object)) void name;
}

/** With one to spare: a decoder may read past a short column before it finds out. */
function pagesFor(top: number): number {
  return Math.ceil(top / Limit.PageBytes) + 1;
}

function scalarAccessors(type: Declared, words: Int32Array | Float64Array, slot: number): PropertyDescriptor {
  return {
    get: type === 'boolean' ? () => words[slot] !== 0 : () => words[slot],
    set: (value: number) => void (words[slot] = value),
  };
}

/** Filling one of these with another is a plain copy, and several times as fast in shared memory as `set`. */
function bytesOf({ buffer, byteOffset, byteLength }: Column): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

function viewAt({ buffer }: WebAssembly.Memory, address: number, like: Column): Column {
  new Int32Array(buffer, address - Layout.LengthBack, 1)[0] = like.length;
  return new (columnTypeOf(like) as typeof Int32Array)(buffer, address, like.length);
}

/** Swaps each array for its view, in all that can be reached from `part` without passing through `spared`. */
export function replaceArrays(part: object, views: ReadonlyMap<unknown, Column>, spared: Set<unknown>): void {
  spared.add(part);
  const fields = part as Record<string, unknown>;
  for (const name of Object.keys(part)) {
    const value = fields[name];
    if (typeof value !== 'object' || value === null || spared.has(value)) continue;
    if (views.has(value)) fields[name] = views.get(value);
    else if (!ArrayBuffer.isView(value)) replaceArrays(value, views, spared);
  }
}
