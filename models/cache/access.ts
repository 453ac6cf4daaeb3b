import type { Int } from '../../support/int.js';

/** An *access* is one integer: the line, and in the lowest bit whether it writes. The innermost loops unpack it in place. */
export const enum Access {
  Write = 1 << 0,
  LineShift = 1,
}

export function accessTo(line: Int, write: number): number {
  return (line << Access.LineShift) | write;
}

export function lineOf(access: Int): number {
  return access >> Access.LineShift;
}

export function writeBit(access: Int): number {
  return access & Access.Write;
}
