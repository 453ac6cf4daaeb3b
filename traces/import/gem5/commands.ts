/** `MemCmd::Command` of gem5's src/mem/packet.hh, as numbered since release 22, and the flags of request.hh. */

/** What a packet stands for. */
export const enum Role {
  /** A response, an error, or nothing that gem5 has. */
  Other,
  Read,
  Write,
  Prefetch,
  PrefetchForWrite,
  Atomic,
  Fetch,
  /** What a cache does by itself, and the simulated ones will too: write-backs, evictions and prefetches. */
  OfCache,
  /** Fences, flushes, transactions and the like. */
  Control,
}

const COMMANDS: readonly (readonly [Role, Readonly<Record<string, number>>])[] = [
  [Role.Read, { ReadReq: 1, ReadCleanReq: 24, ReadSharedReq: 25, LoadLockedReq: 26, LockedRMWReadReq: 30 }],
  // A cache asks for a line to write in four ways. The line's write-back comes later, and is the cache's own.
  [Role.Write, { WriteReq: 4, WriteLineReq: 16, UpgradeReq: 17, ReadExReq: 22, InvalidateReq: 54 }],
  [Role.Write, { SCUpgradeReq: 18, SCUpgradeFailReq: 20, StoreCondFailReq: 28 }],
  [Role.Atomic, { StoreCondReq: 27, LockedRMWWriteReq: 32, SwapReq: 34 }],
  [Role.Prefetch, { SoftPFReq: 11 }],
  [Role.PrefetchForWrite, { SoftPFExReq: 12 }],
  [Role.OfCache, { WritebackDirty: 7, WritebackClean: 8, WriteClean: 9, CleanEvict: 10, HardPFReq: 13 }],
  [Role.Control, { MemFenceReq: 38, MemSyncReq: 39, CleanSharedReq: 42, CleanInvalidReq: 44, PrintReq: 52 }],
  [Role.Control, { FlushReq: 53, HTMReq: 56, HTMAbort: 58, TlbiExtSync: 59 }],
];

/** A bit for each command that only a cache sends, for a miss. */
const MISSES = [16, 17, 18, 22, 24, 25].reduce((bits, command) => bits | (1 << command), 0);

const ROLES = new Uint8Array(64);
for (const [role, commands] of COMMANDS) for (const command of Object.values(commands)) ROLES[command] = role;

const enum Flag {
  InstructionFetch = 0x100,
  /** The two swaps and the two atomic operations. */
  Atomic = 0x0040_0000 | 0x0080_0000 | 0x4000_0000 | 0x8000_0000,
}

export function roleOf(command: number, flags: number): Role {
  const role: Role = ROLES[command] ?? Role.Other;
  if (role !== Role.Read && role !== Role.Write) return role;
  if (flags & Flag.InstructionFetch) return Role.Fetch;
  return flags & Flag.Atomic ? Role.Atomic : role;
}

export function isMiss(command: number): boolean {
  return command < 32 && (MISSES & (1 << command)) !== 0;
}
