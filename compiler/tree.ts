/** The small language that the build lowers TypeScript to, and the compiler reads. */

/** `int` is what the source declares as `Int`, or as an enum. */
export type Declared = 'void' | 'boolean' | 'int' | 'number' | 'other';

export type Place =
  | { readonly is: 'local'; readonly local: number }
  | { readonly is: 'field'; readonly of: Expression; readonly name: string }
  | { readonly is: 'element'; readonly of: Expression; readonly index: Expression };

export interface Call {
  readonly is: 'call';
  /** A text names a method of the receiver. */
  readonly callee: Expression | string;
  /** The receiver comes first. */
  readonly inputs: readonly Expression[];
  readonly result: Declared;
  /** What makes it do nothing by being undefined, as with `?.`. */
  readonly unless?: 'receiver' | 'callee';
}

/** `place = value`, or with an operator `place += value`. It gives the new value, or else the old. */
export interface Assignment {
  readonly is: 'assign';
  readonly place: Place;
  readonly operator?: string;
  readonly value: Expression;
  readonly givesOld?: boolean;
}

export type Expression =
  | Place
  | Call
  | Assignment
  | { readonly is: 'constant'; readonly value?: unknown }
  /** A constant of the routine's module. */
  | { readonly is: 'free'; readonly at: number }
  | { readonly is: 'operator'; readonly name: string; readonly left: Expression; readonly right: Expression }
  /** `else` is `??`. */
  | { readonly is: 'and' | 'or' | 'else'; readonly left: Expression; readonly right: Expression }
  | { readonly is: 'not'; readonly of: Expression }
  | { readonly is: 'choose'; readonly test: Expression; readonly yes: Expression; readonly no: Expression };

export interface Case {
  /** None for the default. */
  readonly value?: number;
  readonly body: readonly Statement[];
}

export type Statement =
  | Call
  | Assignment
  | { readonly is: 'let'; readonly local: number; readonly value: Expression; readonly isInt?: boolean }
  | {
      readonly is: 'if';
      readonly test: Expression;
      readonly yes: readonly Statement[];
      readonly no: readonly Statement[];
    }
  /** A jump goes to the end of a block or a switch, and to the start of a loop. */
  | { readonly is: 'block' | 'loop'; readonly label: number; readonly body: readonly Statement[] }
  | {
      readonly is: 'switch';
      readonly label: number;
      readonly value: Expression;
      readonly cases: readonly Case[];
    }
  | { readonly is: 'jump'; readonly label: number }
  | { readonly is: 'return'; readonly value?: Expression }
  /** Throws what the call returns, or constructs. */
  | { readonly is: 'throw'; readonly call: Call; readonly constructs: boolean };

/** A function or a method. Local 0 is `this`, and the parameters follow. */
export interface Routine {
  readonly name: string;
  readonly parameters: readonly { readonly type: Declared; readonly otherwise?: Expression }[];
  readonly result: Declared;
  readonly body: readonly Statement[];
  /** The locals that are assigned after their `let`, and those of them that are added to. */
  readonly variables: readonly number[];
  readonly sums: readonly number[];
  /** In nodes of the source. */
  readonly size: number;
}

export interface BoundRoutine extends Routine {
  readonly free: readonly unknown[];
}

/** The fields of a class that are not `readonly`. */
export type StateFields = Readonly<Record<string, Declared>>;

/** The build puts a `Source` on each function that it can lower, and `StateFields` on each class's prototype. */
export const SOURCE = Symbol.for('reprise.source');
export const STATE_FIELDS = Symbol.for('reprise.stateFields');

/** A routine as JSON, and then its free constants. */
export type Source = () => readonly [string, ...unknown[]];

/** For a function that is made at run time. */
export function giveSource(target: object, routine: () => Routine): void {
  const source: Source = () => [JSON.stringify(routine())];
  Object.assign(target, { [SOURCE]: source });
}

export function routineOf(target: unknown): BoundRoutine | undefined {
  const source = (target as { [SOURCE]?: Source })[SOURCE]?.();
  return source && Object.assign(JSON.parse(source[0]) as Routine, { free: source.slice(1) });
}

/** The function that holds this stays JavaScript, and compiled code calls out to it. */
export class Unsupported extends Error {}
