/** What a trace says of where code and data come from. */

/** A place in the program's source. A text that is not known is empty, and a line is 0. */
export interface SourceLocation {
  /** Demangled. For inlined code it is the function that was inlined. */
  readonly function: string;
  readonly file: string;
  readonly line: number;
  /** For inlined code, the id of the location of its call. Otherwise NONE. */
  readonly inlinedAt: number;
}

/** The executable, or a shared library. */
export interface Library {
  readonly path: string;
  /** The memory of its code and data. */
  readonly start: bigint;
  readonly size: number;
  /** An address less this is the one that objdump and addr2line use. */
  readonly bias: bigint;
}

/** Where a data object lives. */
export const enum DataKind {
  Global,
  Stack,
  /** All the blocks that one call in the code allocates. */
  Heap,
}

/** A named part of the program's memory: a global, a thread's stack, or the heap blocks of one call. */
export interface DataObject {
  readonly kind: DataKind;
  /** A global's symbol, or a stack's thread, as in "thread 2". */
  readonly name: string;
  /** For heap blocks, the id of the location of the call that allocates them. Otherwise NONE. */
  readonly location: number;
  /** For heap blocks, an address within that call. Otherwise 0n. */
  readonly call: bigint;
}
