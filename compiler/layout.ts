/** Where arrays and fields lie in the memory that compiled code and JavaScript share. */
import type { DeclaredType, Site, StateFields } from './ir.js';

export type TypedArray = Int32Array | Uint16Array | Uint8Array | Float64Array;
export type ArrayType = typeof Int32Array | typeof Uint16Array | typeof Uint8Array | typeof Float64Array;

export const ARRAY_TYPES: readonly ArrayType[] = [Int32Array, Float64Array, Uint8Array, Uint16Array];

export const enum Layout {
  /** The room for one field, or for one input of a host call. */
  SlotBytes = 8,
  /** The inputs of a host call lie at address 0. Arrays and fields lie above this, which `elementCell` relies on. */
  ReservedBytes = 1024,
  /** An array's length lies this far before it. */
  LengthBack = 4,
  /** Arrays start on a line of the host's cache. */
  Alignment = 64,
}

/** It names arrays and the owners of fields by their numbers in the guards. */
export interface MemoryLayout {
  readonly arrays: readonly PlacedArray[];
  readonly fields: readonly PlacedField[];
  /** The first free address. */
  readonly top: number;
}

interface PlacedArray {
  readonly object: number;
  readonly address: number;
  readonly bytes: number;
  /** A place where compiled code stores into it. */
  writtenAt?: Site;
}

interface PlacedField {
  readonly object: number;
  readonly name: string;
  readonly type: DeclaredType;
  readonly address: number;
}

/** Gives each array and field an address when the compiler first meets it. */
export class Allocator {
  private top: number = Layout.ReservedBytes;
  private readonly arrays = new Map<TypedArray, PlacedArray>();
  private readonly records = new Map<object, number>();
  private readonly fields = new Map<number, PlacedField>();

  constructor(private readonly idOf: (object: object) => number) {}

  place(array: TypedArray): PlacedArray {
    let placed = this.arrays.get(array);
    if (!placed) {
      placed = { object: this.idOf(array), address: arrayAbove(this.top), bytes: array.byteLength };
      this.arrays.set(array, placed);
      this.top = topAbove(placed.address, placed.bytes);
    }
    return placed;
  }

  /** An object gets room for all its state fields at once, so that those of one class are laid out alike. */
  addressOfField(owner: object, types: StateFields, name: string): number {
    const names = Object.keys(types);
    let record = this.records.get(owner);
    if (record === undefined) {
      this.records.set(owner, (record = this.top));
      this.top += names.length * Layout.SlotBytes;
    }
    const address = record + names.indexOf(name) * Layout.SlotBytes;
    if (!this.fields.has(address))
      this.fields.set(address, { object: this.idOf(owner), name, type: types[name], address });
    return address;
  }

  finish(): MemoryLayout {
    return { arrays: [...this.arrays.values()], fields: [...this.fields.values()], top: this.top };
  }
}

/** An array may be shorter than the one that its room was made for. */
export function fits({ arrays }: MemoryLayout, objects: readonly object[]): boolean {
  return arrays.every(({ object, bytes }) => (objects[object] as TypedArray).byteLength <= bytes);
}

export function arrayAbove(top: number): number {
  return Math.ceil((top + Layout.LengthBack) / Layout.Alignment) * Layout.Alignment;
}

export function topAbove(address: number, bytes: number): number {
  return address + Math.ceil(bytes / Layout.SlotBytes) * Layout.SlotBytes;
}

/** A node Buffer counts as the Uint8Array that it is. */
export function arrayTypeOf(value: unknown): ArrayType | undefined {
  return ARRAY_TYPES.find((type) => value instanceof type);
}
