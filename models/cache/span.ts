import type { Int } from '../../support/int.js';

/** A *span* is the part of a line that an access touches, as one integer: its first and its last 64th of the line. */
export const enum Span {
  Bits = 6,
  Parts = 1 << Bits,
  Count = Parts * Parts,
  /** Its last part comes before its first. */
  Empty = 1 << Bits,
  Whole = Parts - 1,
}

/** How far to shift an offset in a line to get its part. In lines of up to 64 bytes, a part is a byte. */
export function partShiftOf(lineBytes: number): Int {
  return Math.max(0, Math.log2(lineBytes) - Span.Bits) | 0;
}

export function spanOf(offset: Int, size: Int, partShift: Int): Int {
  return ((offset >> partShift) << Span.Bits) | ((offset + size - 1) >> partShift);
}

export function firstPartOf(span: Int): Int {
  return span >> Span.Bits;
}

/** For each span, a bit for each of its parts, in two words. */
export function masksOfSpans(): Int32Array {
  const masks = new Int32Array(2 * Span.Count);
  const below = (part: number): number => (part >= 32 ? -1 : (1 << Math.max(0, part)) - 1);
  for (let span = 0; span < Span.Count; span++) {
    const [first, end] = [firstPartOf(span), (span % Span.Parts) + 1];
    masks[2 * span] = below(end) & ~below(first);
    masks[2 * span + 1] = below(end - 32) & ~below(first - 32);
  }
  return masks;
}

/**
 * On a chip with a `CacheObserver`, the out-of-order core has an access's span travel in the top bits of its origin.
 * One end is enough: the first part, as the site gives the size, or the last, if the span starts its line.
 */
const enum Tag {
  Shift = 25,
  IsLast = Span.Parts,
}

export const MOST_TAGGED_SITES = 2 ** (Tag.Shift - 2) - 1;

/** The access touches the bytes from `first` up to but without `end`. */
export function taggedOrigin(origin: Int, first: Int, end: Int, partShift: Int): Int {
  return origin | ((first > 0 ? first >> partShift : Tag.IsLast | ((end - 1) >> partShift)) << Tag.Shift);
}

export function untagged(origin: Int): Int {
  return origin & ((1 << Tag.Shift) - 1);
}

export function spanOfTag(origin: Int, size: Int, partShift: Int): Int {
  const part: Int = (origin >> Tag.Shift) & Span.Whole;
  if (origin < 0) return part;
  return (part << Span.Bits) | Math.min(part + ((size - 1) >> partShift), Span.Whole);
}
