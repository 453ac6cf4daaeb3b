import { VirtualNetwork } from '../noc/messages.js';
import type { Machine } from '../settings/machine.js';

/** The kinds of message, grouped by the virtual network that carries them. */
export const enum Kind {
  GetShared,
  GetExclusive,
  Upgrade,
  PutClean,
  PutDirty,
  /** A clean line with its data, for a victim cache. */
  PutVictim,
  Fetch,
  /** From a socket that will write the line. */
  FetchExclusive,
  /** From the prefetcher of the shared cache, to the line's bank. */
  Prefetch,

  /** From the home, for reading. */
  SharedData,
  /** From the home or the owner, with a count of acknowledgements to collect. */
  ExclusiveData,
  /** From the owner: to the reader, and to the home. */
  OwnerData,
  /** The answer to an upgrade. */
  AckCount,
  InvalidateAck,
  PutAck,
  MemoryData,
  /** For a socket that shares the line with others. */
  SharedMemoryData,
  MemoryWrite,
  /** A write from a socket that keeps the line. */
  MemoryUpdate,
  /** Tells memory that a clean line has left the chip. */
  MemoryRelease,
  MemoryAck,

  ForwardShared,
  ForwardExclusive,
  /** The owner keeps a copy, and sends its data to the home alone. */
  Downgrade,
  /** The holder loses its copy, and sends its data to the home. */
  Surrender,
  Invalidate,
  Unblock,

  Count,
}

/** For the event log. */
export const KIND_NAMES: Readonly<Record<number, string>> = {
  [Kind.GetShared]: 'GetShared',
  [Kind.GetExclusive]: 'GetExclusive',
  [Kind.Upgrade]: 'Upgrade',
  [Kind.PutClean]: 'PutClean',
  [Kind.PutDirty]: 'PutDirty',
  [Kind.PutVictim]: 'PutVictim',
  [Kind.Fetch]: 'Fetch',
  [Kind.FetchExclusive]: 'FetchExclusive',
  [Kind.Prefetch]: 'Prefetch',
  [Kind.SharedData]: 'SharedData',
  [Kind.ExclusiveData]: 'ExclusiveData',
  [Kind.OwnerData]: 'OwnerData',
  [Kind.AckCount]: 'AckCount',
  [Kind.InvalidateAck]: 'InvalidateAck',
  [Kind.PutAck]: 'PutAck',
  [Kind.MemoryData]: 'MemoryData',
  [Kind.SharedMemoryData]: 'SharedMemoryData',
  [Kind.MemoryWrite]: 'MemoryWrite',
  [Kind.MemoryUpdate]: 'MemoryUpdate',
  [Kind.MemoryRelease]: 'MemoryRelease',
  [Kind.MemoryAck]: 'MemoryAck',
  [Kind.ForwardShared]: 'ForwardShared',
  [Kind.ForwardExclusive]: 'ForwardExclusive',
  [Kind.Downgrade]: 'Downgrade',
  [Kind.Surrender]: 'Surrender',
  [Kind.Invalidate]: 'Invalidate',
  [Kind.Unblock]: 'Unblock',
} satisfies Record<Exclude<Kind, Kind.Count>, string>;

const WITH_DATA: readonly Kind[] = [
  Kind.PutDirty,
  Kind.PutVictim,
  Kind.SharedData,
  Kind.ExclusiveData,
  Kind.OwnerData,
  Kind.MemoryData,
  Kind.SharedMemoryData,
  Kind.MemoryWrite,
  Kind.MemoryUpdate,
];

const HEADER_BYTES = 8;
/** The length of a message that carries a line. */
export function dataFlits({ lineBytes, noc }: Machine): number {
  return Math.ceil((HEADER_BYTES + lineBytes) / noc.flitBytes);
}

export function bytesByKind({ lineBytes }: Machine): Int32Array {
  return new Int32Array(Kind.Count).map(
    (_, kind) => HEADER_BYTES + (WITH_DATA.includes(kind) ? lineBytes : 0),
  );
}

export function virtualNetworkOf(kind: Kind): VirtualNetwork {
  if (kind < Kind.SharedData) return VirtualNetwork.Requests;
  return kind < Kind.ForwardShared ? VirtualNetwork.Responses : VirtualNetwork.Forwards;
}

/** Whether a private cache asks for a line, or for permission to write it. */
export function asksForLine(kind: Kind): boolean {
  return kind <= Kind.Upgrade;
}

/** Whether a private cache reports an eviction. */
export function isPut(kind: Kind): boolean {
  return kind >= Kind.PutClean && kind <= Kind.PutVictim;
}

/** Whether the message takes a line, or the permission to write it, from a cache. */
export function isProbe(kind: Kind): boolean {
  return kind >= Kind.ForwardShared && kind <= Kind.Invalidate;
}

/** Whether a probe lets the cache keep a copy for reading. */
export function leavesCopy(kind: Kind): boolean {
  return kind === Kind.ForwardShared || kind === Kind.Downgrade;
}
