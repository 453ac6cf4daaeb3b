/** The memory that compiled code and JavaScript share. */
import { Limit } from '../codegen/wasm.js';
import { CompileError, MemoryFull } from '../errors.js';
import type { Site } from '../ir.js';
import { arrayAbove, arrayTypeOf, Layout, topAbove, type MemoryLayout, type TypedArray } from '../layout.js';
import { moveFields, type ArrayField, type StateField } from './state-fields.js';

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

const NO_VIEW = new Int32Array(0);

/** A page that the host has yet to provide costs more than one that must be cleared, but a large memory is not kept. */
const MOST_SPARE_BYTES = 64 << 20;

/** The memory of the last heap that was released. */
let spare: WebAssembly.Memory | undefined;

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
      const pages = pagesFor(layout.top);
      const memory =
        takeSpare(pages) ?? new WebAssembly.Memory({ initial: pages, maximum: Limit.Pages, shared: true });
      return new Heap(layout, isChecked, memory);
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Leaves the memory to the next heap. Nothing that was moved in may be used again. */
  release(): void {
    if (this.memory.buffer.byteLength <= MOST_SPARE_BYTES) spare = this.memory;
  }

  /** Copies the arrays and the state fields in, and turns those fields into accessors of the memory. */
  moveIn(objects: readonly object[]): MovedArray[] {
    const { layout } = this;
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
    const byOwner = new Map<number, MemoryLayout['fields'][number][]>();
    for (const field of layout.fields) {
      if (!byOwner.get(field.object)?.push(field)) byOwner.set(field.object, [field]);
      const owner = objects[field.object] as Record<string, TypedArray>;
      if (field.type === 'other') moved.push({ original: owner[field.name] });
    }
    byOwner.forEach((fields, object) => this.moveRecord(objects[object], fields));
    return moved;
  }

  private moveRecord(owner: object, placed: MemoryLayout['fields']): void {
    const { buffer } = this.memory;
    const addresses = placed.map(({ address }) => address);
    const start = Math.min(...addresses);
    const count = (Math.max(...addresses) - start) / Layout.SlotBytes + 1;
    const ints = new Int32Array(buffer, start, 2 * count);
    const arrays: ArrayField[] = [];
    const fields = placed.map(({ name, type, address }): StateField => {
      const slot = (address - start) / Layout.SlotBytes;
      if (type === 'other') arrays[slot] = this.arrayField(name, ints, 2 * slot);
      return { name, type, slot };
    });
    moveFields(
      owner,
      fields,
      { ints, floats: new Float64Array(buffer, start, count), arrays },
      this.isChecked,
    );
  }

  private allocate(bytes: number): number {
    const address = arrayAbove(this.top);
    this.top = topAbove(address, bytes);
    const pages = pagesFor(this.top);
    if (pages > Limit.Pages)
      throw new MemoryFull('the compiled simulator has outgrown its 2 GiB; try `--engine js`');
    growTo(pages, this.memory);
    return address;
  }

  /** An array that is put in the field is copied, over the last one if it fits. Only the field's view is live after. */
  private arrayField(name: string, ints: Int32Array, word: number): ArrayField {
    let capacity = -1;
    const put = (array: TypedArray): void => {
      if (array === field.view) return;
      // JavaScript would share such an array, as when two fields swap theirs. Here it would be copied, or overwritten.
      if (this.views.has(array))
        throw new CompileError(
          `the field ${name} is given an array that compiled code already holds; give it a copy`,
        );
      if (array.byteLength > capacity) {
        capacity = Math.max(Math.ceil(HEADROOM * array.byteLength), 2 * capacity);
        ints[word] = this.allocate(capacity);
      }
      field.view = this.viewAt(ints[word], array);
      if (array.length > 0) bytesOf(field.view).fill(bytesOf(array));
    };
    const field: ArrayField = { view: NO_VIEW, put };
    return field;
  }

  private viewAt(address: number, like: TypedArray): TypedArray {
    const { buffer } = this.memory;
    new Int32Array(buffer, address - Layout.LengthBack, 1)[0] = like.length;
    const view = new (arrayTypeOf(like) as typeof Int32Array)(buffer, address, like.length);
    this.views.add(view);
    return view;
  }
}

/** The spare memory, with so many pages of zeros. What lies above those is written before it is read. */
function takeSpare(pages: number): WebAssembly.Memory | undefined {
  const memory = spare;
  spare = undefined;
  if (!memory || pages * Limit.PageBytes > MOST_SPARE_BYTES) return undefined;
  const used = Buffer.from(memory.buffer).subarray(0, pages * Limit.PageBytes);
  for (let at = 0; at < used.length; at += ZEROS.length)
    if (ZEROS.compare(used, at, at + ZEROS.length) !== 0) used.fill(ZEROS, at, at + ZEROS.length);
  growTo(pages, memory);
  return memory;
}

function growTo(pages: number, memory: WebAssembly.Memory): void {
  const missing = pages - memory.buffer.byteLength / Limit.PageBytes;
  if (missing > 0) memory.grow(missing);
}

/** There is one page to spare, since `@unchecked` code may read a little past the last array. */
function pagesFor(top: number): number {
  return Math.ceil(top / Limit.PageBytes) + 1;
}

/** Filling one Buffer with another is a plain copy, and several times as fast in shared memory as `set`. */
function bytesOf({ buffer, byteOffset, byteLength }: TypedArray): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
