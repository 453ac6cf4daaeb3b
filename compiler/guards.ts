/**
 * A guard records one thing that the compiler read from the live objects and built into the code. Other objects that
 * pass all of a module's guards can run that module too, in this process or in another.
 */
import { builtInName, isBuiltIn } from './codegen/operators.js';
import { classOf, COLD, freeConstantsOf, hasIr, irDigestOf } from './ir.js';

/** Objects are numbered in the order in which they were met, so that the guards keep no chip alive. */
const enum ObjectId {
  None = -1,
  Entries,
  /** A list of what the compiler brought itself, such as look-up tables. */
  Constants,
}

/** How a key leads from an object to a value. */
export const enum Via {
  Field,
  /** To the getter itself. */
  Getter,
  /** From a hot function to a constant of its module. */
  FreeConstant,
}

/** Each list but `constants` has one entry for each guard. */
export interface Guards {
  readonly owners: readonly number[];
  readonly vias: readonly Via[];
  readonly keys: readonly (string | number)[];
  /** The number of the object that was found, if it was one. */
  readonly targets: readonly number[];
  /** The value that was found. For an object it is its kind, where it is first met. */
  readonly found: readonly unknown[];
  readonly constants: readonly object[];
}

export class GuardRecorder {
  readonly guards = {
    owners: [] as number[],
    vias: [] as Via[],
    keys: [] as (string | number)[],
    targets: [] as number[],
    found: [] as unknown[],
    constants: [] as object[],
  } satisfies Guards;
  private readonly ids = new Map<unknown, number>();
  /** By owner, the fields that have a guard. */
  private readonly guardedFields: Set<string | number>[] = [];

  constructor(entries: object) {
    this.ids.set(entries, ObjectId.Entries).set(this.guards.constants, ObjectId.Constants);
  }

  /** By number. */
  get objects(): object[] {
    return [...this.ids.keys()] as object[];
  }

  read(object: object, key: string | number, via: Via = Via.Field): unknown {
    const { ids, guards } = this;
    const owner = this.idOf(object);
    const value = follow(object, key, via);
    if (via === Via.Field) {
      const guarded = (this.guardedFields[owner] ??= new Set());
      if (guarded.has(key)) return value;
      guarded.add(key);
    }
    if (!isObject(value)) guards.found.push(value);
    else if (ids.has(value)) guards.found.push(undefined);
    else {
      ids.set(value, ids.size);
      guards.found.push(kindOf(value));
    }
    guards.owners.push(owner);
    guards.vias.push(via);
    guards.keys.push(key);
    guards.targets.push(ids.get(value) ?? ObjectId.None);
    return value;
  }

  readAll(list: readonly unknown[]): unknown[] {
    return Array.from({ length: this.read(list, 'length') as number }, (_, at) => this.read(list, at));
  }

  idOf(object: object): number {
    const { constants } = this.guards;
    if (!this.ids.has(object)) this.read(constants, constants.push(object) - 1);
    return this.ids.get(object) as number;
  }
}

/** The objects that stand where the recorded ones stood, by number. Undefined if any guard fails. */
export function matchingObjects(guards: Guards, entries: object): object[] | undefined {
  const { owners, vias, keys, targets, found, constants } = guards;
  const objects = [entries, constants];
  for (let at = 0; at < owners.length; at++) {
    const value = follow(objects[owners[at]], keys[at], vias[at]);
    const target = targets[at];
    if (target === ObjectId.None) {
      if (!Object.is(value, found[at])) return undefined;
    } else if (target < objects.length) {
      if (value !== objects[target]) return undefined;
    } else if (isObject(value) && kindOf(value) === found[at]) objects.push(value);
    else return undefined;
  }
  return new Set(objects).size === objects.length ? objects : undefined;
}

/** Makes all that was read read-only. Compiled code would not see a change, so a change must throw. */
export function freezeConstants({ owners, vias, keys }: Guards, objects: readonly object[]): void {
  for (let at = 0; at < owners.length; at++) {
    if (vias[at] !== Via.Field) continue;
    const object = objects[owners[at]];
    if (Array.isArray(object)) Object.freeze(object);
    else {
      // A state field is an accessor by now, and so is not `writable`.
      const field = Object.getOwnPropertyDescriptor(object, keys[at]);
      if (field?.writable && !isHostFunction(field.value) && !isBuiltIn(object))
        Object.defineProperty(object, keys[at], READ_ONLY);
    }
  }
}

const READ_ONLY = { writable: false };

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** The getter of its class that gives an object this field, if one does. */
export function getterOf(object: object, name: string | number): (() => unknown) | undefined {
  if (Object.hasOwn(object, name) || ArrayBuffer.isView(object)) return undefined;
  for (let holder = object; (holder = Object.getPrototypeOf(holder) as object);) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return descriptor.get;
  }
  return undefined;
}

/** A host call looks its method up each time, so a user's object may replace its own methods. */
function isHostFunction(value: unknown): boolean {
  return typeof value === 'function' && !hasIr(value);
}

function follow(object: object, key: string | number, via: Via): unknown {
  if (via === Via.Field) return (object as Record<string, unknown>)[key];
  return via === Via.Getter ? getterOf(object, key) : freeConstantsOf(object)[key as number];
}

/**
 * A name for all that the compiler learns of an object without a guard, which is the same in every process.
 * Users' functions and objects are only ever called, so they are all of one kind.
 */
function kindOf(object: object): string {
  if (typeof object === 'function')
    return irDigestOf(object) ?? builtInName(object) ?? (COLD in object ? 'cold function' : 'function');
  if (ArrayBuffer.isView(object)) return (object as Uint8Array)[Symbol.toStringTag] ?? 'DataView';
  if (Array.isArray(object)) return 'Array';
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (!prototype || prototype === Object.prototype) return builtInName(object) ?? 'plain object';
  return classOf(object)?.digest ?? 'object';
}
