/** All that the compiler reads of the live objects. Any others that read the same can run the same code. */
import { INTRINSICS } from './operators.js';
import { SOURCE } from './tree.js';

/** Objects go by number, in the order in which they were met, so that a log keeps no chip alive. */
const enum Part {
  None = -1,
  Roots,
  /** A list of what was met without being read: the constants of modules, and the compiler's own tables. */
  Constants,
}

interface Reading {
  readonly owner: number;
  readonly key: string | number;
  /** The object that was found, if it was one. */
  readonly part: number;
  /** The value, or else the kind of object. */
  readonly found: unknown;
}

export interface Log {
  readonly readings: readonly Reading[];
  readonly constants: readonly object[];
}

export class Readings implements Log {
  readonly readings: Reading[] = [];
  readonly constants: object[] = [];
  private readonly numbers = new Map<unknown, number>();

  constructor(roots: object) {
    this.numbers.set(roots, Part.Roots).set(this.constants, Part.Constants);
  }

  get parts(): object[] {
    return [...this.numbers.keys()] as object[];
  }

  read(object: object, key: string | number): unknown {
    const { numbers } = this;
    const owner = this.numberOf(object);
    const value = fieldOf(object, key);
    if (isObject(value) && !numbers.has(value)) numbers.set(value, numbers.size);
    const part = numbers.get(value) ?? Part.None;
    this.readings.push({ owner, key, part, found: isObject(value) ? kindOf(value) : value });
    return value;
  }

  readAll(list: readonly unknown[]): unknown[] {
    return Array.from({ length: this.read(list, 'length') as number }, (_, at) => this.read(list, at));
  }

  /** The code depends on this very value, even if some field holds it too. */
  fix(value: unknown): void {
    if (isObject(value)) this.read(this.constants, this.constants.push(value) - 1);
  }

  numberOf(object: object): number {
    if (!this.numbers.has(object)) this.fix(object);
    return this.numbers.get(object) as number;
  }
}

/** The objects that stand where those of the log stood, by number. Undefined if anything reads otherwise. */
export function matchingParts({ readings, constants }: Log, roots: object): object[] | undefined {
  const parts = [roots, constants];
  for (const { owner, key, part, found } of readings) {
    const value = fieldOf(parts[owner], key);
    if (part === Part.None) {
      if (!Object.is(value, found)) return undefined;
    } else if (part < parts.length) {
      if (value !== parts[part]) return undefined;
    } else if (isObject(value) && kindOf(value) === found) parts.push(value);
    else return undefined;
  }
  return new Set(parts).size === parts.length ? parts : undefined;
}

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

function fieldOf(object: object, key: string | number): unknown {
  return (object as Record<string, unknown>)[key];
}

/** A function that gets compiled is a kind of its own. One that is called out to may be any function. */
function kindOf(object: object): unknown {
  return SOURCE in object || INTRINSICS.has(object) ? object : Object.getPrototypeOf(object);
}
