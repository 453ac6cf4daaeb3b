/**
 * Turns state fields into accessors of the memory. Cold code uses them for every synchronisation operation, and V8
 * makes that fast only if like objects stay alike. So all objects share their accessors, and each has its own `Slots`.
 */
import { CheckFailure, CompileError } from '../errors.js';
import type { DeclaredType } from '../ir.js';
import type { TypedArray } from '../layout.js';

/** A field that holds a typed array. */
export interface ArrayField {
  view: TypedArray;
  put(array: TypedArray): void;
}

/** One object's part of the memory. Its slot n is `floats[n]`, `ints[2 * n]` or `arrays[n]`. */
export interface Slots {
  readonly ints: Int32Array;
  readonly floats: Float64Array;
  readonly arrays: readonly ArrayField[];
}

export interface StateField {
  readonly name: string;
  readonly type: DeclaredType;
  readonly slot: number;
}

const SLOTS = Symbol('slots');

type Owner = { [SLOTS]: Slots } & Record<string | symbol, unknown>;
type Accessors = PropertyDescriptor & ThisType<Owner>;

/** Moves the fields' values to the slots. */
export function moveFields(
  object: object,
  fields: readonly StateField[],
  slots: Slots,
  isChecked: boolean,
): void {
  const owner = object as Owner;
  if (Object.hasOwn(owner, SLOTS))
    throw new CompileError(`a ${owner.constructor.name} is compiled a second time`);
  const values = fields.map(({ name }) => owner[name]);
  const descriptors = new Map(
    Reflect.ownKeys(owner).map((key) => [key, Object.getOwnPropertyDescriptor(owner, key)]),
  );
  // Changing a property in place would make the object a hash table. Taking the last one off, and adding one, does not.
  for (const key of [...descriptors.keys()].reverse()) delete owner[key];
  for (const field of fields) descriptors.set(field.name, accessorsOf(field, isChecked));
  Object.defineProperty(owner, SLOTS, { value: slots });
  descriptors.forEach((descriptor, key) =>
    Object.defineProperty(owner, key, descriptor as PropertyDescriptor),
  );
  fields.forEach(({ name }, at) => (owner[name] = values[at]));
}

const known = new Map<string, Accessors>();

function accessorsOf({ name, type, slot }: StateField, isChecked: boolean): Accessors {
  const checks = isChecked && type === 'int';
  const key = `${type} ${slot} ${checks ? name : ''}`;
  let accessors = known.get(key);
  if (!accessors) {
    accessors = { ...makeAccessors(type, slot), enumerable: true, configurable: true };
    if (checks) accessors.set = checkedSetter(name, slot);
    known.set(key, accessors);
  }
  return accessors;
}

function makeAccessors(type: DeclaredType, slot: number): Accessors {
  const word = 2 * slot;
  if (type === 'other') {
    return {
      get() {
        return this[SLOTS].arrays[slot].view;
      },
      set(array: TypedArray) {
        this[SLOTS].arrays[slot].put(array);
      },
    };
  }
  if (type === 'number') {
    return {
      get() {
        return this[SLOTS].floats[slot];
      },
      set(value: number) {
        this[SLOTS].floats[slot] = value;
      },
    };
  }
  return {
    get() {
      const value = this[SLOTS].ints[word];
      return type === 'boolean' ? value !== 0 : value;
    },
    set(value: number | boolean) {
      this[SLOTS].ints[word] = Number(value);
    },
  };
}

/** Cold code can overflow an `Int` too. The error's stack has the line. */
function checkedSetter(name: string, slot: number): (this: Owner, value: unknown) => void {
  return function (value) {
    if (((value as number) | 0) !== value)
      throw new CheckFailure(
        `${this.constructor.name}.${name} is given ${String(value)}, which does not fit an Int`,
      );
    this[SLOTS].ints[2 * slot] = value;
  };
}
