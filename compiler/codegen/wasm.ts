/** WebAssembly's binary format, as far as the compiler uses it. */

export const enum Type {
  None = 0x40,
  I32 = 0x7f,
  I64 = 0x7e,
  F64 = 0x7c,
}

// prettier-ignore
export const enum Op {
  Unreachable = 0x00, Block = 0x02, Loop, If, Else, End = 0x0b, Jump, JumpIf, JumpTable, Call = 0x10,
  Drop = 0x1a, Select, Get = 0x20, Set,
  Load32 = 0x28, LoadFloat = 0x2b, Load8 = 0x2d, Load16 = 0x2f, Store32 = 0x36, StoreFloat = 0x39, Store8, Store16,
  Const32 = 0x41, Const64, ConstFloat = 0x44,
  IsZero32, Eq32, Ne32, Lt32, Gt32 = 0x4a, Le32 = 0x4c, Ge32 = 0x4e,
  Eq64 = 0x51, Ne64, Lt64, Gt64 = 0x55, Le64 = 0x57, Ge64 = 0x59,
  EqFloat = 0x61, NeFloat, LtFloat, GtFloat, LeFloat, GeFloat,
  Clz32, Ctz32, Add32 = 0x6a, Sub32, Mul32, Div32, Rem32 = 0x6f, And32 = 0x71, Or32, Xor32, Shl32, Shr32, ShrUnsigned32,
  Add64 = 0x7c, Sub64, Mul64, Rem64 = 0x81,
  Abs = 0x99, Ceil = 0x9b, Floor, TowardZero, SquareRoot = 0x9f, AddFloat, SubFloat, MulFloat, DivFloat, MinFloat, MaxFloat,
  Wrap = 0xa7, Extend = 0xac, ExtendUnsigned, Truncate = 0xb0, FloatOf32 = 0xb7, FloatOf64 = 0xb9, BitsOfFloat = 0xbd,
}

/** A block's type and body may be filled in until the module is encoded. */
export interface Block {
  readonly opens: Op.Block | Op.Loop | Op.If;
  type: Type;
  body: Code;
}

/** Bytes, in a tree, so that joining two pieces copies neither. A function is asked for its piece when that is encoded. */
export type Code =
  | number
  | readonly Code[]
  | Block
  | (() => Code)
  | { readonly depthOf: Block }
  | { readonly functionAt: number };

export function block(opens: Block['opens'] = Op.Block, type: Type = Type.None, body: Code = []): Block {
  return { opens, type, body };
}

export function jump(op: Op.Jump | Op.JumpIf, target: Block): Code {
  return [op, { depthOf: target }];
}

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64
    ? [value & 0x7f]
    : [(value & 0x7f) | 0x80, ...signed(Math.floor(value / 128))];
}

const MOST_MEMOISED = 1 << 12;

/** The same few constants come up again and again. Their code is kept flat, which also spares the encoder. */
function memoised(encode: (value: number) => number[]): (value: number) => Code {
  const known = new Map<number, Code>();
  return (value) => {
    let code = known.get(value);
    if (!code) {
      if (known.size === MOST_MEMOISED) known.clear();
      known.set(value, (code = encode(value)));
    }
    return code;
  };
}

export const const32 = memoised((value) => [Op.Const32, ...signed(value | 0)]);

export const const64 = memoised((value) => [Op.Const64, ...signed(Math.trunc(value))]);

export const constFloat = memoised((value) => {
  const bytes = Buffer.allocUnsafe(8);
  // Adding 0 turns -0 into 0, which a Map takes for the same key.
  bytes.writeDoubleLE(value + 0);
  return [Op.ConstFloat, ...bytes];
});

/** A load or a store, `offset` bytes past the address on the stack. */
export function memoryOp(op: Op, offset: number): Code {
  return [op, 0, unsigned(offset)];
}

export interface WasmFunction {
  readonly name: string;
  readonly parameters: readonly Type[];
  readonly result: Type;
  /** Those after the parameters. */
  readonly locals: readonly Type[];
  readonly body: Code;
}

export const enum Limit {
  PageBytes = 1 << 16,
  /** 2 GiB, so that every address is a positive `Int`. */
  Pages = 1 << 15,
}

/** Imports are numbered before the module's own functions, whose numbers are therefore known only at the end. */
export function callFunction(index: number): Code {
  return [Op.Call, { functionAt: index }];
}

// prettier-ignore
const enum Section { Custom, Types, Imports, Functions, Exports = 7, Code = 10 }
// prettier-ignore
const enum Tag { Function = 0, FunctionNames = 1, Memory = 2, SharedLimits = 3, Signature = 0x60 }
const MAGIC_AND_VERSION = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/**
 * A module that imports `host.memory` and the functions `host[0]` onwards, and exports the `entries` under their
 * numbers. Every import takes nothing and returns an f64, because V8 compiles a wrapper for each signature.
 */
export function encodeModule(
  imports: number,
  functions: readonly WasmFunction[],
  entries: readonly number[],
): Uint8Array {
  const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
  const text = (name: string): Code => list(Array.from(Buffer.from(name)));
  const signature = (parameters: readonly Type[], result: Type): Code => [
    Tag.Signature,
    list(parameters),
    list(result === Type.None ? [] : [result]),
  ];
  const encoder = new Encoder(imports);
  const section = (id: number, content: Code): void => {
    encoder.write(id);
    encoder.sized(() => encoder.write(content));
  };

  encoder.write(MAGIC_AND_VERSION);
  const types = functions.map(({ parameters, result }) => signature(parameters, result));
  section(Section.Types, list([signature([], Type.F64), ...types]));
  const stubs = Array.from({ length: imports }, (_, at) => [text('host'), text(`${at}`), Tag.Function, 0]);
  const memory = [text('host'), text('memory'), Tag.Memory, Tag.SharedLimits, 1, unsigned(Limit.Pages)];
  section(Section.Imports, list([...stubs, memory]));
  section(Section.Functions, list(functions.map((_, at) => unsigned(at + 1))));
  section(
    Section.Exports,
    list(entries.map((entry) => [text(`${entry}`), Tag.Function, { functionAt: entry }])),
  );
  encoder.write(Section.Code);
  encoder.sized(() => {
    encoder.write(unsigned(functions.length));
    for (const { locals, body } of functions)
      encoder.sized(() => encoder.write([list(locals.map((type) => [1, type])), body, Op.End]));
  });
  // Profilers and stack traces show these.
  encoder.write(Section.Custom);
  encoder.sized(() => {
    encoder.write(text('name'));
    section(Tag.FunctionNames, list(functions.map(({ name }, at) => [{ functionAt: at }, text(name)])));
  });
  return new Uint8Array(encoder.bytes);
}

/** A size is filled in after what it measures has been written, so it always takes this many bytes. */
const SIZE_BYTES = 4;

class Encoder {
  readonly bytes: number[] = [];
  private readonly open: Block[] = [];

  constructor(private readonly imports: number) {}

  write(code: Code): void {
    const { bytes, open } = this;
    if (typeof code === 'number') bytes.push(code);
    else if (Array.isArray(code)) {
      for (let at = 0; at < code.length; at++) {
        const part = code[at] as Code;
        if (typeof part === 'number') bytes.push(part);
        else this.write(part);
      }
    } else if (typeof code === 'function') this.write(code());
    else if ('depthOf' in code) this.write(unsigned(open.length - 1 - open.lastIndexOf(code.depthOf)));
    else if ('functionAt' in code) this.write(unsigned(this.imports + code.functionAt));
    else {
      const inner = code as Block;
      bytes.push(inner.opens, inner.type);
      open.push(inner);
      this.write(inner.body);
      open.pop();
      bytes.push(Op.End);
    }
  }

  sized(writeContent: () => void): void {
    const { bytes } = this;
    const start = bytes.length;
    for (let at = 0; at < SIZE_BYTES; at++) bytes.push(at < SIZE_BYTES - 1 ? 0x80 : 0);
    writeContent();
    const size = bytes.length - start - SIZE_BYTES;
    for (let at = 0; at < SIZE_BYTES; at++) bytes[start + at] |= (size >> (7 * at)) & 0x7f;
  }
}
