/**
 * Fields and elements. Whatever is `readonly` is read now, and only state is left for the code to load. An object that
 * depends on an index is kept as that index, so `threads[id].batch.clock` is one load.
 */
import { Untranslatable } from '../errors.js';
import { getterOf, isObject, Via, type GuardRecorder } from '../guards.js';
import { classOf, type StateFields } from '../ir.js';
import { arrayTypeOf, type Allocator, type ArrayType, type TypedArray } from '../layout.js';
import { elementCell, fieldCell, lengthCell, load, type Cell } from './cells.js';
import { operate } from './operators.js';
import {
  after,
  choice,
  computed,
  constant,
  Cost,
  costOf,
  formOf,
  FORMS,
  inForm,
  toI32,
  type Computed,
  type Group,
  type Value,
} from './values.js';
import { const32 } from './wasm.js';

type Getter = () => unknown;

/** Gives the value that belongs to a member, from the member's index. */
type Lookup = (index: Computed) => Value;

export class Objects {
  private readonly lookups = new Map<Group, Map<unknown, Lookup>>();
  private readonly fields = new Map<unknown, Map<string, Value | Getter>>();
  private readonly groups = new Map<unknown[], Group>();
  private readonly identities = new Map<unknown, number>();

  constructor(
    private readonly allocator: Allocator,
    private readonly guards: GuardRecorder,
  ) {}

  /** The field's value, or the getter that must be called for it. */
  field(owner: Value, name: string): Value | Getter {
    if (owner.form !== 'constant')
      return owner.form === 'array' ? load(lengthCell(owner)) : this.findField(owner, name);
    // Inlining asks for the same few fields again and again.
    let fields = this.fields.get(owner.value);
    if (!fields) this.fields.set(owner.value, (fields = new Map<string, Value | Getter>()));
    let found = fields.get(name);
    if (!found) fields.set(name, (found = this.findField(owner, name)));
    return found;
  }

  private findField(owner: Value, name: string): Value | Getter {
    const first = firstOf(owner, name);
    if (stateFieldsOf(first)?.[name]) return load(this.fieldCell(owner, name));
    if (getterOf(first, name)) return this.guards.read(first, name, Via.Getter) as Getter;
    return this.project(owner, name, (object) => this.constantField(object as object, name));
  }

  /** The caller evaluates the owner too, as the receiver, so its effects are not repeated here. */
  method(owner: Value, name: string): Value {
    firstOf(owner, name);
    const held = owner.form === 'member' ? { ...owner, cost: Cost.Held } : owner;
    return this.project(held, name, (object) => this.guards.read(object as object, name));
  }

  fieldCell(owner: Value, name: string): Cell {
    const first = firstOf(owner, name);
    const fields = stateFieldsOf(first) ?? {};
    const type = fields[name];
    if (!type) throw new Untranslatable(`it changes ${name}, which is readonly or belongs to a plain object`);
    const of = type === 'other' ? arrayTypeOf(this.guards.read(first, name)) : undefined;
    if (type === 'other' && !of)
      throw new Untranslatable(`${name} is not readonly, and is no number, boolean or typed array`);
    const address = this.project(owner, `&${name}`, (object) =>
      this.allocator.addressOfField(object as object, fields, name),
    );
    return fieldCell(FORMS[type], of, address);
  }

  element(owner: Value, index: Value): Value {
    if (owner.form === 'array' || arrayTypeOf(firstOf(owner, 'an element')))
      return load(this.elementCell(owner, index));
    if (index.form === 'constant') {
      const key = index.value as string | number;
      return this.project(owner, key, (object) => this.constantField(object as object, key));
    }
    if (owner.form === 'constant' && index.form === 'member')
      return this.project(index, owner.value, (key) =>
        this.constantField(owner.value as object, key as string),
      );
    return this.project(this.memberAt(owner, index), ITSELF, (member) => member);
  }

  /** `list[index]`, as a member even if the list holds one thing only. */
  memberAt(list: Value, index: Value): Computed {
    if (list.form !== 'constant' || !Array.isArray(list.value)) {
      throw new Untranslatable(
        'a computed index works only on a typed array, or on an Array that is not itself found by an index',
      );
    }
    const group = this.groups.get(list.value) ?? this.guards.readAll(list.value);
    this.groups.set(list.value, group);
    if (group.length === 0) throw new Untranslatable('it indexes an empty Array; test the length first');
    return computed('member', index.form === 'i32' ? index.cost : costOf(index), toI32(index), group);
  }

  elementCell(owner: Value, index: Value): Cell {
    const array = this.array(owner);
    const start = owner.form === 'constant' ? this.allocator.place(owner.value as TypedArray).address : array;
    return elementCell(array.of as ArrayType, start, index);
  }

  /** A typed array, as its address. */
  array(value: Value): Computed {
    if (value.form === 'array') return value;
    const of = value.form === 'constant' && arrayTypeOf(value.value);
    if (!of) throw new Untranslatable('it needs an Int32Array, Float64Array, Uint8Array or Uint16Array here');
    const { address } = this.allocator.place(value.value as TypedArray);
    return computed('array', Cost.Arithmetic, const32(address), of);
  }

  /** `test ? yes : no`, for two typed arrays, objects or strings. */
  choose(test: Computed, yes: Value, no: Value): Value {
    if (yes.form === 'constant' && no.form === 'constant' && !arrayTypeOf(yes.value)) {
      const either = computed('member', test.cost, test.code, [no.value, yes.value]);
      return this.project(either, ITSELF, (member) => member);
    }
    if (yes.form === 'member' && no.form === 'member' && yes.of === no.of)
      return { ...choice(test, yes, no, 'member'), of: yes.of };
    if (yes.form === 'member' || no.form === 'member')
      throw new Untranslatable('it chooses at run time between objects of two lists; use an if for each');
    const [first, second] = [this.array(yes), this.array(no)];
    if (first.of !== second.of) throw new Untranslatable('it chooses at run time between two types of array');
    return { ...choice(test, first, second, 'array'), of: first.of };
  }

  /** A number that is equal for the same object or string, so that `===` can compare them. */
  identity(value: Value): Value {
    return this.project(value, IDENTITY, (thing) => {
      if (!this.identities.has(thing)) this.identities.set(thing, this.identities.size);
      return this.identities.get(thing);
    });
  }

  private constantField(object: object, key: string | number): unknown {
    const prototype = Object.getPrototypeOf(object) as object | null;
    const isPlain = !prototype || prototype === Object.prototype || Array.isArray(object);
    if (!isPlain && typeof object !== 'function' && !arrayTypeOf(object) && !stateFieldsOf(object)) {
      throw new Untranslatable(
        `it reads ${key} of a ${object.constructor.name}, a class that the build has not seen at the top level of a module`,
      );
    }
    if (Object.getOwnPropertyDescriptor(object, key)?.get)
      throw new Untranslatable(`${key} is a getter that is not compiled; make it a getter of a class`);
    return this.guards.read(object, key);
  }

  /** Applies `read` to a constant now. For a member, it does so to the whole group, and looks the result up. */
  private project(owner: Value, key: unknown, read: (thing: unknown) => unknown): Value {
    if (owner.form === 'constant') return constant(read(owner.value));
    const group = owner.of as Group;
    let lookups = this.lookups.get(group);
    if (!lookups) this.lookups.set(group, (lookups = new Map<unknown, Lookup>()));
    let lookup = lookups.get(key);
    if (!lookup) lookups.set(key, (lookup = this.lookupOf(group.map(read))));
    const value = lookup(owner);
    return value.form === 'constant' && owner.cost === Cost.Effects
      ? this.afterIndex(owner, value.value)
      : value;
  }

  /** All members give the same value, but the index has effects, as in `parts[next++]` with a single part. */
  private afterIndex(index: Computed, value: unknown): Value {
    const effects = [inForm('void', index)];
    if (arrayTypeOf(value)) return after(effects, this.array(constant(value)));
    if (formOf(constant(value))) return after(effects, constant(value));
    return computed('member', Cost.Effects, [effects, const32(0)], [value]);
  }

  private lookupOf(values: Group): Lookup {
    const [first] = values;
    if (values.every((value) => value === first)) return () => constant(first);
    if (!values.every((value) => kindOf(value) === kindOf(first)))
      throw new Untranslatable('the things that an index chooses from here are not all of one class or type');
    if (typeof first === 'number') return this.numberLookup(values as readonly number[]);
    if (typeof first === 'boolean') {
      const flags = this.numberLookup(values.map(Number));
      return (index) => operate('!==', flags(index), constant(0));
    }
    const of = arrayTypeOf(first);
    if (!of) return (index) => computed('member', index.cost, index.code, values);
    const addresses = this.numberLookup(
      values.map((array) => this.allocator.place(array as TypedArray).address),
    );
    return (index) => computed('array', Math.max(index.cost, Cost.Load), toI32(addresses(index)), of);
  }

  /** Numbers that rise in even steps, as the addresses of like objects do, need no table. */
  private numberLookup(values: readonly number[]): Lookup {
    const [first, second] = values;
    const step = second - first;
    const areWhole = values.every((value) => (value | 0) === value);
    const asNumber = (index: Computed): Value => computed('i32', index.cost, index.code);
    if (areWhole && step > 0 && values.every((value, at) => value === first + at * step)) {
      if (first === 0 && step === 1) return asNumber;
      return (index) => operate('+', operate('*', asNumber(index), constant(step)), constant(first));
    }
    const table = constant(areWhole ? Int32Array.from(values) : Float64Array.from(values));
    return (index) => load(this.elementCell(table, asNumber(index)));
  }
}

/** Keys of look-ups that read no field. */
const ITSELF = Symbol();
const IDENTITY = Symbol();

/** The owner, or the first of its group, which stands for all. */
function firstOf(owner: Value, wanted: string): object {
  const first = owner.form === 'constant' ? owner.value : owner.form === 'member' && (owner.of as Group)[0];
  if (isObject(first)) return first;
  const what =
    first === undefined ? 'something that is undefined on this chip' : 'something that is no object';
  throw new Untranslatable(`it uses ${wanted} of ${what}`);
}

/** The members of a group must be of one kind. Users' objects are only ever called, so they may be of any class. */
function kindOf(value: unknown): unknown {
  if (!isObject(value)) return typeof value;
  return arrayTypeOf(value) ?? (stateFieldsOf(value) ? Object.getPrototypeOf(value) : Object);
}

function stateFieldsOf(object: object): StateFields | undefined {
  return classOf(object)?.stateFields;
}
