/** Loads and stores in the shared memory. */
import { Layout, type ArrayType } from '../layout.js';
import { computed, Cost, toF64, toI32, type Computed, type Form, type Value } from './values.js';
import { const32, memoryOp, Op, type Code } from './wasm.js';

/** A field or an element. It lies `offset` bytes past the address that the code computes. */
export interface Cell {
  readonly form: Form;
  /** Of the array that a field holds. */
  readonly of: ArrayType | undefined;
  readonly cost: Cost;
  readonly address: Code;
  readonly offset: number;
  readonly bytes: number;
}

export function load({ form, of, cost, address, offset, bytes }: Cell): Value {
  const op = form === 'f64' ? Op.LoadFloat : bytes === 4 ? Op.Load32 : bytes === 2 ? Op.Load16 : Op.Load8;
  return computed(form, Math.max(cost, Cost.Load), [address, memoryOp(op, offset)], of);
}

export function store({ form, address, offset, bytes }: Cell, value: Value): Code {
  if (form === 'f64') return [address, toF64(value), memoryOp(Op.StoreFloat, offset)];
  const op = bytes === 4 ? Op.Store32 : bytes === 2 ? Op.Store16 : Op.Store8;
  return [address, toI32(value), memoryOp(op, offset)];
}

export function fieldCell(form: Form, of: ArrayType | undefined, address: Value): Cell {
  const { cost } = address;
  if (address.form === 'constant')
    return { form, of, cost, address: const32(0), offset: address.value as number, bytes: 4 };
  const { base, offset } = address.terms ?? { base: address, offset: 0 };
  return { form, of, cost, address: toI32(base), offset, bytes: 4 };
}

export function lengthCell({ code, cost }: Computed): Cell {
  const address = [code, const32(Layout.LengthBack), Op.Sub32];
  return { form: 'i32', of: undefined, cost, address, offset: 0, bytes: 4 };
}

/**
 * An element of the array that starts at a constant or a computed address.
 *
 * In `array[base + 3]`, the 3 goes into the instruction's offset, so that the fields of one record share one address.
 * WebAssembly takes that address as unsigned, though, and `base` may be negative. So a bias is added to the address
 * and taken from the offset. It costs nothing, as x86 scales and adds in one instruction.
 */
export function elementCell(type: ArrayType, start: number | Computed, index: Value): Cell {
  const bytes = type.BYTES_PER_ELEMENT;
  const form = bytes === 8 ? 'f64' : 'i32';
  const isFixed = typeof start === 'number';
  const cost = isFixed ? index.cost : Math.max(index.cost, start.cost);
  const cell = (address: Code, offset: number): Cell => ({
    form,
    of: undefined,
    cost,
    address,
    offset,
    bytes,
  });

  if (index.form === 'constant' && (index.value as number) >= 0) {
    const offset = bytes * (index.value as number);
    return isFixed ? cell(const32(0), start + offset) : cell(start.code, offset);
  }
  const terms = index.form === 'constant' ? undefined : index.terms;
  const isSplit = terms !== undefined && terms.offset * bytes <= Layout.ReservedBytes;
  const base = toI32(isSplit ? terms.base : index);
  const scaled = bytes === 1 ? base : [base, const32(Math.log2(bytes)), Op.Shl32];
  const offset = isSplit ? terms.offset * bytes : 0;
  if (!isFixed) return cell([start.code, scaled, Op.Add32], offset);
  if (!isSplit) return cell(scaled, start);
  return cell([scaled, const32(Layout.ReservedBytes), Op.Add32], start + offset - Layout.ReservedBytes);
}
