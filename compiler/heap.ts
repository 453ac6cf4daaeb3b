/** The memory that compiled code and JavaScript share. It is laid out first, and filled only if compiling succeeds. */
import { RunError } from '../support/errors.js';
import type { Declared, StateFields } from './tree.js';
import type { Column, ColumnType } from './values.js';
import { Limit } from './wasm.js';

export const enum Layout {
  /** The inputs of a call out lie at address 0, as floats. */
  MostInputs = 16,
  FieldBytes = 8,
  /** An array's length lies this far before it. */
  LengthBack = 4,
  /** Arrays start on a line of the host's cache. */
  Alignment = 64,
}

/** Pages of zeros are not copied, so that the host need not provide them until they are used. */
const ZEROS = Buffer.alloc(1 << 16);

const COLUMN_TYPES = [Int32Array, Float64Array, Uint8Array, Uint16Array];

/** The arrays have grown beyond what the memory can hold. Uncompiled code has no such limit. */
export class MemoryFull extends RunError {}

interface SharedField {
  readonly owner: object;
  readonly name: string;
  readonly type: Declared;
  readonly address: number;
}

export class Heap {
  private top: number = Layout.MostInputs * Layout.FieldBytes;
  private readonly arrays = new Map<Column, number>();
  private readonly records = new Map<object, number>();
  private readonly fields = new Map<number, SharedField>();

  addressOf(array: Column): number {
    let address = this.arrays.get(array);
    if (address === undefined) this.arrays.set(array, (address = this.allocate(array.byteLength)));
    return address;
  }

  /** An object gets room for all its state fields at once, so that those of one class are laid out alike. */
  addressOfField(owner: object, types: StateFields, name: string): number {
    const names = Object.keys(types);
    let record = this.records.get(owner);
    if (record === undefined) {
      this.records.set(owner, (record = this.top));
      this.top += names.length * Layout.FieldBytes;
    }
    const address = record + names.indexOf(name) * Layout.FieldBytes;
    if (!this.fields.has(address)) this.fields.set(address, { owner, name, type: types[name], address });
    return address;
  }

  /** Undefined if the host will not give it, as under `ulimit -v`. It is shared, so that views survive its growth. */
  reserve(): WebAssembly.Memory | undefined {
    try {
      return new WebAssembly.Memory({ initial: this.pagesNeeded, maximum: Limit.Pages, shared: true });
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Copies arrays and fields in, and makes the fields accessors. Returns the view that replaces each array. */
  moveInto(memory: WebAssembly.Memory): Map<unknown, Column> {
    const ints = new Int32Array(memory.buffer);
    const floats = new Float64Array(memory.buffer);
    const views = new Map<unknown, Column>();
    for (const [array, address] of this.arrays) {
      const view = viewAt(memory, address, array);
      const bytes = bytesOf(array);
      const target = bytesOf(view);
      for (let at = 0; at < bytes.length; at += ZEROS.length) {
        const page = bytes.subarray(at, at + ZEROS.length);
        if (page.compare(ZEROS, 0, page.length) !== 0) target.fill(page, at, at + page.length);
      }
      views.set(array, view);
    }
    for (const { owner, name, type, address } of this.fields.values()) {
      const fields = owner as Record<string, unknown>;
      const value = fields[name];
      const accessors =
        type === 'other'
          ? this.arrayAccessors(memory, ints, address >>> 2)
          : scalarAccessors(type, type === 'number' ? floats : ints, address >>> (type === 'number' ? 3 : 2));
      Object.defineProperty(owner, name, accessors);
      fields[name] = value;
    }
    return views;
  }

  /** With one to spare: a decoder may read past a short column before it finds out. */
  private get pagesNeeded(): number {
    return Math.ceil(this.top / Limit.PageBytes) + 1;
  }

  private allocate(bytes: number): number {
    const address = Math.ceil((this.top + Layout.LengthBack) / Layout.Alignment) * Layout.Alignment;
    this.top = address + Math.ceil(bytes / Layout.FieldBytes) * Layout.FieldBytes;
    return address;
  }

  /** An array that is put in the field is copied, over the last one if it fits. Only the field's own is alive after. */
  private arrayAccessors(memory: WebAssembly.Memory, ints: Int32Array, slot: number): PropertyDescriptor {
    let view: Column;
    let capacity = -1;
    const set = (array: Column): void => {
      if (array.byteLength > capacity) {
        capacity = Math.max(array.byteLength, 2 * capacity);
        ints[slot] = this.allocate(capacity);
        if (this.pagesNeeded > Limit.Pages)
          throw new MemoryFull('the compiled simulator has outgrown its 2 GiB');
        const missing = this.pagesNeeded - memory.buffer.byteLength / Limit.PageBytes;
        if (missing > 0) memory.grow(missing);
      }
      view = viewAt(memory, ints[slot], array);
      if (array.length > 0) bytesOf(view).fill(bytesOf(array));
    };
    return { get: () => view, set };
  }
}

function scalarAccessors(type: Declared, words: Int32Array | Float64Array, slot: number): PropertyDescriptor {
  return {
    get: type === 'boolean' ? () => words[slot] !== 0 : () => words[slot],
    set: (value: number) => void (words[slot] = value),
  };
}

/** A node Buffer counts as the Uint8Array that it is. */
export function columnTypeOf(value: unknown): ColumnType | undefined {
  return COLUMN_TYPES.find((type) => value instanceof type);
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
