/** The memory that compiled code and JavaScript share. */
import { Limit } from '../codegen/wasm.js';
import { CheckFailure, CompileError, MemoryFull } from '../errors.js';
import type { DeclaredType, Site } from '../ir.js';
import { arrayAbove, arrayTypeOf, Layout, topAbove, type MemoryLayout, type TypedArray } from '../layout.js';

/** A typed array whose content has been copied into the memory. */
export interface MovedArray {
  readonly original: TypedArray;
  /** What takes its place. There is none for the array of a state field, whose accessor has seen to that. */
  readonly view?: TypedArray;
  readonly writtenAt?: Site;
}

/** Pages of zeros are not copied, so that the host need not provide them until they are used. */
const ZEROS = Buffer.alloc(1 << 16);

/** Arrays that follow each other in a field tend to be of about one size, so each gets a little more room. */
const HEADROOM = 1.25;

export class Heap {
  private top: number;
  private readonly views = new WeakSet<TypedArray>();

  private constructor(
    private readonly layout: MemoryLayout,
    private readonly isChecked: boolean,
    readonly memory: WebAssembly.Memory,
  ) {
    this.top = layout.top;
  }

  /** Undefined if the host will not give the memory, as under `ulimit -v`. Views of a shared one survive its growth. */
  static reserve(layout: MemoryLayout, isChecked: boolean): Heap | undefined {
    try {
      const limits = { initial: pagesFor(layout.top), maximum: Limit.Pages, shared: true } as const;
      return new Heap(layout, isChecked, new WebAssembly.Memory(limits));
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Copies the arrays and the state fields in, and turns those fields into accessors of the memory. */
  moveIn(objects: readonly object[]): MovedArray[] {
    const { memory, layout } = this;
    const ints = new Int32Array(memory.buffer);
    const floats = new Float64Array(memory.buffer);
    const moved = layout.arrays.map(({ object, address, writtenAt }): MovedArray => {
      const original = objects[object] as TypedArray;
      const view = this.viewAt(address, original);
      const [bytes, target] = [bytesOf(original), bytesOf(view)];
      for (let at = 0; at < bytes.length; at += ZEROS.length) {
        const page = bytes.subarray(at, at + ZEROS.length);
        if (page.compare(ZEROS, 0, page.length) !== 0) target.fill(page, at, at + page.length);
      }
      return { original, view, writtenAt };
    });
    for (const { object, name, type, address } of layout.fields) {
      const owner = objects[object] as Record<string, unknown>;
      const value = owner[name];
      if (type === 'other') moved.push({ original: value as TypedArray });
      const accessors =
        type === 'other'
          ? this.arrayAccessors(name, ints, address >>> 2)
          : type === 'number'
            ? scalarAccessors(type, floats, address >>> 3)
            : scalarAccessors(type, ints, address >>> 2);
      if (type === 'int' && this.isChecked) accessors.set = checkedSetter(owner, name, accessors.set);
      Object.defineProperty(owner, name, accessors);
      owner[name] = value;
    }
    for (const object of new Set(layout.fields.map(({ object }) => object)))
      restoreFastLayout(objects[object]);
    return moved;
  }

  private allocate(bytes: number): number {
    const address = arrayAbove(this.top);
    this.top = topAbove(address, bytes);
    const pages = pagesFor(this.top);
    if (pages > Limit.Pages)
      throw new MemoryFull('the compiled simulator has outgrown its 2 GiB; try `--engine js`');
    const missing = pages - this.memory.buffer.byteLength / Limit.PageBytes;
    if (missing > 0) this.memory.grow(missing);
    return address;
  }

  /** An array that is put in the field is copied, over the last one if it fits. Only the field's view is live after. */
  private arrayAccessors(name: string, ints: Int32Array, slot: number): Accessors<TypedArray> {
    let view: TypedArray;
    let capacity = -1;
    const set = (array: TypedArray): void => {
      if (array === view) return;
      // JavaScript would share such an array, as when two fields swap theirs. Here it would be copied, or overwritten.
      if (this.views.has(array))
        throw new CompileError(
          `the field ${name} is given an array that compiled code already holds; give it a copy`,
        );
      if (array.byteLength > capacity) {
        capacity = Math.max(Math.ceil(HEADROOM * array.byteLength), 2 * capacity);
        ints[slot] = this.allocate(capacity);
      }
      view = this.viewAt(ints[slot], array);
      if (array.length > 0) bytesOf(view).fill(bytesOf(array));
    };
    return { get: () => view, set };
  }

  private viewAt(address: number, like: TypedArray): TypedArray {
    const { buffer } = this.memory;
    new Int32Array(buffer, address - Layout.LengthBack, 1)[0] = like.length;
    const view = new (arrayTypeOf(like) as typeof Int32Array)(buffer, address, like.length);
    this.views.add(view);
    return view;
  }
}

interface Accessors<Value> {
  get(): unknown;
  set(value: Value): void;
}

function scalarAccessors(
  type: DeclaredType,
  words: Int32Array | Float64Array,
  slot: number,
): Accessors<number> {
  return {
    get: type === 'boolean' ? () => words[slot] !== 0 : () => words[slot],
    set: (value) => void (words[slot] = value),
  };
}

/** Cold code can overflow an `Int` too. The error's stack has the line. */
function checkedSetter(owner: object, name: string, set: (value: never) => void): (value: unknown) => void {
  return (value) => {
    if (((value as number) | 0) !== value)
      throw new CheckFailure(
        `${owner.constructor.name}.${name} is given ${String(value)}, which does not fit an Int`,
      );
    set(value as never);
  };
}

/** Giving an object accessors makes V8 keep it as a slow hash table, until a `for…in` meets it as a prototype. */
function restoreFastLayout(object: object): void {
  for (const name in Object.create(object)) void name;
}

/** There is one page to spare, since `@unchecked` code may read a little past the last array. */
function pagesFor(top: number): number {
  return Math.ceil(top / Limit.PageBytes) + 1;
}

/** Filling one Buffer with another is a plain copy, and several times as fast in shared memory as `set`. */
function bytesOf({ buffer, byteOffset, byteLength }: TypedArray): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
