/** The intermediate representation (IR): the small language that the build lowers hot TypeScript to. */
import { digestOf } from '../support/code-digest.js';

/** A type as the source declares it. `int` is an `Int` or an enum. */
export type DeclaredType = 'void' | 'boolean' | 'int' | 'number' | 'other';

/** A node gives its source line only if that differs from its parent's. */
interface Located {
  readonly line?: number;
}

/** What can be assigned to. An `optional` one is undefined if its owner is, as with `?.`. */
export type Place =
  | { readonly is: 'local'; readonly local: number }
  | { readonly is: 'field'; readonly of: Expression; readonly name: string; readonly optional?: true }
  | { readonly is: 'element'; readonly of: Expression; readonly index: Expression; readonly optional?: true };

export interface Call {
  readonly is: 'call';
  /** A string names a method of the receiver. */
  readonly callee: Expression | string;
  /** The receiver comes first. */
  readonly inputs: readonly Expression[];
  readonly result: DeclaredType;
  /** The call does nothing if its receiver or its callee is undefined, as with `?.`. */
  readonly optional?: true;
  /** The callee's declaration is marked `@cold`, so it may be any JavaScript function. */
  readonly mayCallHost?: true;
}

/** `place = value`, or with an operator `place += value`. */
export interface Assignment {
  readonly is: 'assign';
  readonly place: Place;
  readonly operator?: string;
  readonly value: Expression;
  /** It gives the place's old value, as `i++` does. */
  readonly isPostfix?: boolean;
}

export type Expression = Located &
  (
    | Place
    | Call
    | Assignment
    | { readonly is: 'constant'; readonly value?: unknown }
    /** A constant of the function's module, by its position in `BoundFunction.free`. */
    | { readonly is: 'free'; readonly at: number }
    | {
        readonly is: 'operator';
        readonly name: string;
        readonly left: Expression;
        readonly right: Expression;
      }
    | { readonly is: '&&' | '||' | '??'; readonly left: Expression; readonly right: Expression }
    | { readonly is: 'not'; readonly of: Expression }
    | { readonly is: 'choose'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  );

export interface Case {
  /** The default case has none. */
  readonly value?: Expression;
  readonly body: readonly Statement[];
}

export interface Switch {
  readonly is: 'switch';
  readonly label: number;
  readonly value: Expression;
  readonly cases: readonly Case[];
}

export type Statement = Located &
  (
    | Call
    | Assignment
    | Switch
    | { readonly is: 'let'; readonly local: number; readonly value: Expression; readonly isInt?: boolean }
    | {
        readonly is: 'if';
        readonly test: Expression;
        readonly yes: readonly Statement[];
        readonly no: readonly Statement[];
      }
    /** A jump goes to the end of a block or a switch, and to the start of a loop. */
    | { readonly is: 'block' | 'loop'; readonly label: number; readonly body: readonly Statement[] }
    | { readonly is: 'jump'; readonly label: number }
    | { readonly is: 'return'; readonly value?: Expression }
    /** Throws what a JavaScript function makes of the inputs. */
    | { readonly is: 'throw'; readonly maker: Expression; readonly inputs: readonly Expression[] }
  );

/** A place in the source, and the function that holds it. */
export interface Site {
  readonly name: string;
  readonly file: string;
  readonly line: number;
}

/** A function or a method. Local 0 is `this`, and the parameters follow. */
export interface IrFunction extends Site {
  readonly parameters: readonly { readonly type: DeclaredType; readonly byDefault?: Expression }[];
  readonly result: DeclaredType;
  readonly body: readonly Statement[];
  /** The locals that are assigned after their `let`. */
  readonly variables: readonly number[];
  /** The variables that are added to, which start with 64 bits. */
  readonly sums: readonly number[];
  /** In nodes of the source. It decides what is inlined. */
  readonly size: number;
  /** It is marked `@inline`, or `@noinline`. */
  readonly isAlwaysInlined?: true;
  readonly isNeverInlined?: true;
  /** It is marked `@unchecked`, so the checked engine lets it read past the end of an array. */
  readonly isUnchecked?: true;
}

export interface BoundFunction extends IrFunction {
  readonly free: readonly unknown[];
}

/** The fields of a class that are not `readonly`. */
export type StateFields = Readonly<Record<string, DeclaredType>>;

/** What the build knows of a class that hot code uses. */
export interface HotClass {
  /** It differs if the class has other members, or members of other kinds. */
  readonly digest: string;
  readonly stateFields: StateFields;
}

/** What the build knows of a hot function. The two functions cost nothing until they are called. */
export interface IrSource {
  /** Of the JSON. */
  readonly digest: string;
  /** Gives an `IrFunction` as JSON. */
  readonly json: () => string;
  readonly free?: () => readonly unknown[];
}

/** The build puts an `IrSource` under this key on each hot function. */
export const IR = Symbol.for('reprise.ir');
/** It sets this on each `@cold` function that hot code calls. */
export const COLD = Symbol.for('reprise.cold');
/** It puts a `HotClass` under this key on the prototype of each class that hot code uses. */
export const HOT_CLASS = Symbol.for('reprise.class');

/** Gives IR to a function that is generated at run time. */
export function attachIr(target: object, make: () => IrFunction): void {
  let [json, digest] = ['', ''];
  const source: IrSource = {
    json: () => (json ||= JSON.stringify(make())),
    get digest() {
      return (digest ||= digestOf(source.json()));
    },
  };
  Object.assign(target, { [IR]: source });
}

export function hasIr(target: unknown): boolean {
  return typeof target === 'function' && IR in target;
}

export function irOf(target: unknown): BoundFunction | undefined {
  const source = sourceOf(target);
  const free = source && freeConstantsOf(target as object);
  return source && free && Object.assign(JSON.parse(source.json()) as IrFunction, { free });
}

export function irDigestOf(target: object): string | undefined {
  return sourceOf(target)?.digest;
}

/** Some of them are closures that the list makes, so each list is made once. */
const freeConstants = new WeakMap<object, readonly unknown[]>();

export function freeConstantsOf(target: object): readonly unknown[] {
  let free = freeConstants.get(target);
  if (!free) freeConstants.set(target, (free = sourceOf(target)?.free?.() ?? []));
  return free;
}

/** Undefined unless the build has seen the object's very class. */
export function classOf(object: object): HotClass | undefined {
  const prototype = Object.getPrototypeOf(object) as { [HOT_CLASS]: HotClass } | null;
  return prototype && Object.hasOwn(prototype, HOT_CLASS) ? prototype[HOT_CLASS] : undefined;
}

function sourceOf(target: unknown): IrSource | undefined {
  return (target as { [IR]?: IrSource } | undefined)?.[IR];
}
