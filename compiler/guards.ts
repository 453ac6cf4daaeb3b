/**
 * A guard records one thing that the compiler read from the live objects and built into the code. Other objects that
 * pass all of a module's guards can run that module too.
 */
import { isBuiltIn } from './codegen/operators.js';
import { COLD, hasIr } from './ir.js';

/** Objects are numbered in the order in which they were met, so that the guards keep no chip alive. */
const enum ObjectId {
  None = -1,
  Entries,
  /** A list of what was met without being read from a field: the constants of modules, and look-up tables. */
  Constants,
}

interface Guard {
  readonly owner: number;
  readonly key: string | number;
  /** The number of the object that was found, if it was one. */
  readonly object: number;
  /** The value that was found, or for an object its kind. */
  readonly found: unknown;
}

export interface Guards {
  readonly guards: readonly Guard[];
  readonly constants: readonly object[];
}

export class GuardRecorder implements Guards {
  readonly guards: Guard[] = [];
  readonly constants: object[] = [];
  private readonly ids = new Map<unknown, number>();

  constructor(entries: object) {
    this.ids.set(entries, ObjectId.Entries).set(this.constants, ObjectId.Constants);
  }

  /** By number. */
  get objects(): object[] {
    return [...this.ids.keys()] as object[];
  }

  read(object: object, key: string | number): unknown {
    const { ids } = this;
    const owner = this.idOf(object);
    const value = fieldOf(object, key);
    if (isObject(value) && !ids.has(value)) ids.set(value, ids.size);
    const found = isObject(value) ? kindOf(value) : value;
    this.guards.push({ owner, key, object: ids.get(value) ?? ObjectId.None, found });
    return value;
  }

  readAll(list: readonly unknown[]): unknown[] {
    return Array.from({ length: this.read(list, 'length') as number }, (_, at) => this.read(list, at));
  }

  /** Notes that the code depends on this very object, even if some field holds it too. */
  pin(value: unknown): void {
    if (isObject(value)) this.read(this.constants, this.constants.push(value) - 1);
  }

  idOf(object: object): number {
    if (!this.ids.has(object)) this.pin(object);
    return this.ids.get(object) as number;
  }
}

/** The objects that stand where the recorded ones stood, by number. Undefined if any guard fails. */
export function matchingObjects({ guards, constants }: Guards, entries: object): object[] | undefined {
  const objects = [entries, constants];
  for (const { owner, key, object, found } of guards) {
    const value = fieldOf(objects[owner], key);
    if (object === ObjectId.None) {
      if (!Object.is(value, found)) return undefined;
    } else if (object < objects.length) {
      if (value !== objects[object]) return undefined;
    } else if (isObject(value) && kindOf(value) === found) objects.push(value);
    else return undefined;
  }
  return new Set(objects).size === objects.length ? objects : undefined;
}

/** Makes all that was read read-only. Compiled code would not see a change, so a change must throw. */
export function freezeConstants({ guards }: Guards, objects: readonly object[]): void {
  for (const { owner, key } of guards) {
    const object = objects[owner];
    if (Array.isArray(object)) Object.freeze(object);
    else if (!isBuiltIn(object)) {
      // A state field is an accessor by now, and so is not `writable`.
      const field = Object.getOwnPropertyDescriptor(object, key);
      if (field?.writable && !isHostFunction(field.value)) Object.defineProperty(object, key, READ_ONLY);
    }
  }
}

const READ_ONLY = { writable: false };

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** A host call looks its method up each time, so a user's object may replace its own methods. */
function isHostFunction(value: unknown): boolean {
  return typeof value === 'function' && !hasIr(value);
}

function fieldOf(object: object, key: string | number): unknown {
  return (object as Record<string, unknown>)[key];
}

/** A function that the compiler knows is a kind of its own. All of users' functions are of one kind. */
function kindOf(object: object): unknown {
  return hasIr(object) || COLD in object || isBuiltIn(object) ? object : Object.getPrototypeOf(object);
}
