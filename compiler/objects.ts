/**
 * Fields and elements. What is `readonly` is read now, and only state is left for the code to load. An object that
 * depends on an index stays that index, so `threads[id].batch.clock` is one load.
 */
import { columnTypeOf, Layout, type Planner } from './layout.js';
import { operate } from './operators.js';
import type { Readings } from './readings.js';
import { STATE_FIELDS, Unsupported, type StateFields } from './tree.js';
import {
  computed,
  Cost,
  costOf,
  float,
  FORMS,
  known,
  narrow,
  type Column,
  type ColumnType,
  type Computed,
  type Form,
  type Group,
  type Value,
} from './values.js';
import { const32, memoryOp, Op, type Code } from './wasm.js';

/** A place in the heap. */
export interface Cell {
  readonly form: Form;
  readonly of: ColumnType | undefined;
  cost: Cost;
  address: Code;
  offset: number;
  /** Of a whole number. */
  bytes: number;
}

export function load({ form, of, cost, address, offset, bytes }: Cell): Value {
  const op = form === 'float' ? Op.LoadFloat : bytes === 4 ? Op.Load32 : bytes === 2 ? Op.Load16 : Op.Load8;
  return computed(form, Math.max(cost, Cost.Load), [address, memoryOp(op, offset)], of);
}

export function store({ form, address, offset, bytes }: Cell, value: Value): Code {
  if (form === 'array') throw new Unsupported('replacing an array');
  if (form === 'float') return [address, float(value), memoryOp(Op.StoreFloat, offset)];
  return [
    address,
    narrow(value),
    memoryOp(bytes === 4 ? Op.Store32 : bytes === 2 ? Op.Store16 : Op.Store8, offset),
  ];
}

type Getter = () => unknown;

/** Gives the value for a member's index. */
type Picker = (index: Computed) => Value;

export class Objects {
  private readonly pickers = new Map<Group, Map<string, Picker>>();
  private readonly groups = new Map<unknown[], Group>();

  constructor(
    private readonly planner: Planner,
    private readonly readings: Readings,
  ) {}

  /** Its value, or the getter that must be called for that. */
  field(owner: Value, name: string): Value | Getter {
    if (owner.form === 'array') {
      if (name !== 'length') throw new Unsupported(`${name} of an array`);
      const address = [owner.code, const32(Layout.LengthBack), Op.Sub32];
      return load({ form: 'narrow', of: undefined, cost: owner.cost, address, offset: 0, bytes: 4 });
    }
    const first = firstOf(owner);
    if (stateFieldsOf(first)?.[name]) return load(this.fieldCell(owner, name));
    const getter =
      Object.hasOwn(first, name) || ArrayBuffer.isView(first) ? undefined : getterOf(first, name);
    return getter ?? this.project(owner, name, this.constantField);
  }

  method(owner: Value, name: string): Value {
    return this.project(
      owner.form === 'member' ? { ...owner, cost: Cost.Held } : owner,
      name,
      this.constantField,
    );
  }

  fieldCell(owner: Value, name: string): Cell {
    const first = firstOf(owner);
    const fields = stateFieldsOf(first) ?? {};
    const type = fields[name];
    const of = type === 'other' ? columnTypeOf(this.readings.read(first, name)) : undefined;
    if (!type || (type === 'other' && !of)) throw new Unsupported(`${name} is no number or typed array`);
    const address = this.project(owner, `&${name}`, (object) =>
      this.planner.addressOfField(object, fields, name),
    );
    return cellAt(FORMS[type], of, address, 1);
  }

  element(owner: Value, index: Value): Value {
    if (owner.form !== 'known' || !Array.isArray(owner.value)) return load(this.elementCell(owner, index));
    if (index.form === 'known') return known(this.readings.read(owner.value, index.value as number));
    const group = this.groups.get(owner.value) ?? this.readings.readAll(owner.value);
    this.groups.set(owner.value, group);
    const member = computed(
      'member',
      index.form === 'narrow' ? index.cost : costOf(index),
      narrow(index),
      group,
    );
    return this.project(member, '', (object) => object);
  }

  elementCell(owner: Value, index: Value): Cell {
    const array = this.array(owner);
    const { BYTES_PER_ELEMENT: size } = array.of as ColumnType;
    const cell = cellAt(size === 8 ? 'float' : 'narrow', undefined, index, size);
    cell.bytes = size;
    cell.cost = Math.max(cell.cost, array.cost);
    if (owner.form === 'known') cell.offset += this.planner.addressOf(owner.value as Column);
    else cell.address = [array.code, cell.address, Op.Add32];
    return cell;
  }

  /** A typed array, as its address. */
  array(value: Value): Computed {
    if (value.form === 'array') return value;
    const of = value.form === 'known' && columnTypeOf(value.value);
    if (!of) throw new Unsupported('indexing what is no typed array');
    return computed('array', Cost.Arithmetic, const32(this.planner.addressOf(value.value as Column)), of);
  }

  /** Of a class that the build has not described, only the methods are known to stay. */
  private readonly constantField = (object: object, name: string): unknown => {
    const value = this.readings.read(object, name);
    const isPlain =
      Object.getPrototypeOf(object) === Object.prototype || Array.isArray(object) || columnTypeOf(object);
    if (!isPlain && !stateFieldsOf(object) && typeof value !== 'function')
      throw new Unsupported(`${name} may change`);
    return value;
  };

  private project(owner: Value, key: string, read: (object: object, key: string) => unknown): Value {
    if (owner.form === 'known') return known(read(firstOf(owner), key));
    const group = owner.of as Group;
    let pickers = this.pickers.get(group);
    if (!pickers) this.pickers.set(group, (pickers = new Map<string, Picker>()));
    let picker = pickers.get(key);
    if (!picker)
      pickers.set(
        key,
        (picker = this.pickerOf((group as readonly object[]).map((object) => read(object, key)))),
      );
    const value = picker(owner);
    if (value.form === 'known' && owner.cost === Cost.Effects) throw new Unsupported('an index with effects');
    return value;
  }

  private pickerOf(values: Group): Picker {
    const [first] = values;
    if (values.every((value) => value === first)) return () => known(first);
    if (typeof first === 'number') return this.numberPicker(values as readonly number[]);
    const isAlike = (value: unknown): boolean =>
      value instanceof Object && Object.getPrototypeOf(value) === Object.getPrototypeOf(first);
    if (!(first instanceof Object) || !values.every(isAlike))
      throw new Unsupported('a group of unlike things');
    const of = columnTypeOf(first);
    if (!of) return (index) => computed('member', index.cost, index.code, values);
    const addresses = this.numberPicker(values.map((array) => this.planner.addressOf(array as Column)));
    return (index) => computed('array', Math.max(index.cost, Cost.Load), narrow(addresses(index)), of);
  }

  /** Numbers in even steps, as the addresses of like objects are, need no table. */
  private numberPicker(values: readonly number[]): Picker {
    const [first, second] = values;
    const isWhole = values.every((value) => (value | 0) === value);
    const asNumber = (index: Computed): Value => computed('narrow', index.cost, index.code);
    if (isWhole && values.every((value, at) => value === first + at * (second - first))) {
      if (first === 0 && second === 1) return asNumber;
      return (index) => operate('+', operate('*', asNumber(index), known(second - first)), known(first));
    }
    const table = known(isWhole ? Int32Array.from(values) : Float64Array.from(values));
    return (index) => load(this.elementCell(table, asNumber(index)));
  }
}

/** Scales an index, and keeps its constant part for the instruction. A negative remainder traps. */
function cellAt(form: Form, of: ColumnType | undefined, index: Value, size: number): Cell {
  const base = index.form === 'known' ? undefined : narrow(index.terms?.base ?? index);
  const offset = size * (index.form === 'known' ? (index.value as number) : (index.terms?.offset ?? 0));
  if (!(offset >= 0)) throw new Unsupported('a negative index');
  const address = !base ? const32(0) : size === 1 ? base : [base, const32(Math.log2(size)), Op.Shl32];
  return { form, of, cost: index.cost, address, offset, bytes: 4 };
}

function firstOf(owner: Value): object {
  const first = owner.form === 'known' ? owner.value : owner.form === 'member' && (owner.of as Group)[0];
  if (!(first instanceof Object)) throw new Unsupported('a field of what is no object');
  return first;
}

function getterOf(object: object, name: string): Getter | undefined {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (!prototype) return undefined;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  return descriptor ? descriptor.get : getterOf(prototype, name);
}

function stateFieldsOf(object: object): StateFields | undefined {
  const prototype = Object.getPrototypeOf(object) as { [STATE_FIELDS]: StateFields };
  return Object.hasOwn(prototype, STATE_FIELDS) ? prototype[STATE_FIELDS] : undefined;
}
