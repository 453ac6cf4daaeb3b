/** Where arrays and fields will lie in the memory that compiled code and JavaScript share. */
import type { Readings } from './readings.js';
import type { Declared, StateFields } from './tree.js';
import type { Column, ColumnType } from './values.js';

export const enum Layout {
  /** The inputs of a call out lie at address 0, as floats. */
  MostInputs = 16,
  FieldBytes = 8,
  /** An array's length lies this far before it. */
  LengthBack = 4,
  /** Arrays start on a line of the host's cache. */
  Alignment = 64,
}

const COLUMN_TYPES = [Int32Array, Float64Array, Uint8Array, Uint16Array];

/** It names arrays and owners by their numbers in the `Readings`. */
export interface Floorplan {
  readonly arrays: readonly { readonly part: number; readonly address: number; readonly bytes: number }[];
  readonly fields: readonly SharedField[];
  readonly top: number;
}

interface SharedField {
  readonly part: number;
  readonly name: string;
  readonly type: Declared;
  readonly address: number;
}

export class Planner {
  private top: number = Layout.MostInputs * Layout.FieldBytes;
  private readonly arrays = new Map<Column, number>();
  private readonly records = new Map<object, number>();
  private readonly fields = new Map<number, SharedField>();

  constructor(private readonly readings: Readings) {}

  addressOf(array: Column): number {
    let address = this.arrays.get(array);
    if (address === undefined) {
      this.arrays.set(array, (address = arrayAbove(this.top)));
      this.top = topAbove(address, array.byteLength);
    }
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
    if (!this.fields.has(address))
      this.fields.set(address, { part: this.readings.numberOf(owner), name, type: types[name], address });
    return address;
  }

  finish(): Floorplan {
    const arrays = Array.from(this.arrays, ([array, address]) => ({
      part: this.readings.numberOf(array),
      address,
      bytes: array.byteLength,
    }));
    return { arrays, fields: [...this.fields.values()], top: this.top };
  }
}

/** An array may be shorter than the one that its room was made for. */
export function fits({ arrays }: Floorplan, parts: readonly object[]): boolean {
  return arrays.every(({ part, bytes }) => (parts[part] as Column).byteLength <= bytes);
}

export function arrayAbove(top: number): number {
  return Math.ceil((top + Layout.LengthBack) / Layout.Alignment) * Layout.Alignment;
}

export function topAbove(address: number, bytes: number): number {
  return address + Math.ceil(bytes / Layout.FieldBytes) * Layout.FieldBytes;
}

/** A node Buffer counts as the Uint8Array that it is. */
export function columnTypeOf(value: unknown): ColumnType | undefined {
  return COLUMN_TYPES.find((type) => value instanceof type);
}
