/** After typed arrays have moved into WebAssembly's memory, JavaScript must use the moved ones too. */
import { CompileError } from '../errors.js';
import type { MovedArray } from './heap.js';

/**
 * Swaps each moved array for its view, in all that can be reached from `root` without passing through `shared`.
 * Throws if JavaScript and compiled code would be left with two copies of something that changes.
 */
export function redirectArrays(root: object, moved: readonly MovedArray[], shared: readonly object[]): void {
  const byBuffer = new Map<ArrayBufferLike, MovedArray[]>();
  for (const array of moved) {
    const { buffer } = array.original;
    byBuffer.set(buffer, [...(byBuffer.get(buffer) ?? []), array]);
  }
  const redirected = new Set<MovedArray>();
  const seen = new Set<unknown>(shared);

  /** Returns what takes the value's place. */
  function visit(value: unknown, holder: object, key: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (!ArrayBuffer.isView(value)) {
      if (!seen.has(value)) visitFields(value);
      return value;
    }
    const [first, second] =
      byBuffer.get(value.buffer)?.filter(({ original }) => overlap(original, value)) ?? [];
    if (!first) return value;
    if (second || first.original !== value || !first.view) {
      throw new CompileError(
        `${holder.constructor.name}.${String(key)} shares its bytes with another typed array of compiled code; index one array, or make a copy`,
      );
    }
    redirected.add(first);
    return first.view;
  }

  function visitFields(holder: object): void {
    seen.add(holder);
    if (holder instanceof Map) {
      holder.forEach((value, key) => typeof value === 'object' && holder.set(key, visit(value, holder, key)));
      return;
    }
    for (const key of Object.keys(holder)) {
      const old = (holder as Record<string, unknown>)[key];
      const value = typeof old === 'object' ? visit(old, holder, key) : old;
      if (!Object.is(value, old)) Object.defineProperty(holder, key, { value });
    }
  }

  visitFields(root);
  const stranded = moved.find((array) => array.writtenAt && !redirected.has(array))?.writtenAt;
  if (stranded)
    throw CompileError.at(
      stranded,
      'it writes to a typed array that is not in a field of the chip, so JavaScript would not see the change',
    );
}

function overlap(one: ArrayBufferView, other: ArrayBufferView): boolean {
  return (
    one === other ||
    Math.max(one.byteOffset, other.byteOffset) <
      Math.min(one.byteOffset + one.byteLength, other.byteOffset + other.byteLength)
  );
}
