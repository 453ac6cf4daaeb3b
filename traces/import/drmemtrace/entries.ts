/** DynamoRIO's `trace_entry_t` on a 64-bit machine, from clients/drcachesim/common/trace_entry.h. */
import type { Architecture } from '../../capture/architectures.js';

/** Offsets in an entry. */
export const enum Field {
  Type = 0,
  Size = 2,
  Low = 4,
  High = 8,
  Bytes = 12,
}

/** What the importer makes of an entry. */
export const enum Role {
  Unknown,
  Read,
  Write,
  Prefetch,
  PrefetchForWrite,
  Instruction,
  /** A further round of a string instruction, which is not fetched again. */
  Repeat,
  /** The lengths of instructions that follow the last one. */
  Bundle,
  /** Up to 8 bytes of the next instruction. */
  Encoding,
  /** A cache flush, a prefetch of code, or a prefetch that a simulator added. */
  LeftOut,
  /** The second entry of a long flush. */
  Ignored,
  Thread,
  ThreadExit,
  Process,
  Header,
  Footer,
  Marker,
}

/** The values of `trace_type_t` in each role. */
const TYPES: readonly (readonly [Role, readonly number[]])[] = [
  [Role.Read, [0]],
  [Role.Write, [1]],
  [Role.Prefetch, [2, 3, 4, 5, 6, 7, 32, 33, 34]],
  [Role.PrefetchForWrite, [8, 41, 42, 43, 44, 45, 46]],
  [Role.Instruction, [10, 11, 12, 13, 14, 15, 16, 30, 31, 48, 49]],
  [Role.Repeat, [29]],
  [Role.Bundle, [17]],
  [Role.Encoding, [47]],
  [Role.LeftOut, [9, 18, 20, 27, 35, 36, 37, 38, 39, 40]],
  [Role.Ignored, [19, 21]],
  [Role.Thread, [22]],
  [Role.ThreadExit, [23]],
  [Role.Process, [24]],
  [Role.Header, [25]],
  [Role.Footer, [26]],
  [Role.Marker, [28]],
];

export const ROLES = new Uint8Array(2 ** 16);
for (const [role, types] of TYPES) for (const type of types) ROLES[type] = role;

/** The size of a marker says which it is. */
export const enum Marker {
  KernelEvent = 0,
  FileType = 9,
}

/** Bits of the file type. */
export const enum FileType {
  Filtered = 0x01 | 0x80 | 0x100,
  InstructionsOnly = 0x04,
  Arm64 = 0x08,
  X86_64 = 0x40,
  Encodings = 0x200,
  CoreSharded = 0x10000,
  /** The encodings are of a made-up instruction set, as in the traces that Google publishes. */
  RegisterDependences = 0x20000,
}

/** Undefined unless the trace has the true bytes of its instructions. */
export function architectureOf(fileType: number): Architecture | undefined {
  if (!(fileType & FileType.Encodings) || fileType & FileType.RegisterDependences) return undefined;
  if (fileType & FileType.X86_64) return 'x86-64';
  return fileType & FileType.Arm64 ? 'arm64' : undefined;
}

/** A file opens with a header that holds a small version, and then a marker or its thread. */
export function startsTrace(start: Buffer, entryBytes: number): boolean {
  if (start.length < 2 * entryBytes) return false;
  const second = ROLES[start.readUInt16LE(entryBytes)];
  return (
    ROLES[start.readUInt16LE(Field.Type)] === Role.Header &&
    start.subarray(Field.Size, entryBytes).every((byte, at) => byte === 0 || at === Field.Low - Field.Size) &&
    (second === Role.Marker || second === Role.Thread)
  );
}
