/** The first Sigil and Prism both write version 1, and differ in what its synchronisation lines mean. */
import type { EventParser } from './event-parser.js';
import { SyncCode } from './sync-codes.js';

const OPERATING_SYSTEM = 30_001;

/** Whether a producer is the first Sigil's name for the writer of bytes that came from a system call. */
export function isOperatingSystem(producer: number, threads: number): boolean {
  return producer === OPERATING_SYSTEM && threads < OPERATING_SYSTEM;
}

/** The first Sigil has no broadcast, so from there on its kinds are one lower than Prism's. */
export function fromFirstSigil(code: SyncCode): SyncCode {
  return code >= SyncCode.Broadcast ? code + 1 : code;
}

/** Collects the signs of the first Sigil. Its spelling alone does not decide, as people copy it from the paper. */
export class Dialect {
  /** The first Sigil does not record `pthread_cond_broadcast`, so its waits may end without a signal. */
  lacksBroadcasts = false;
  /** The first Sigil writes the address of every signal as 0. */
  unnamedSignals = 0;

  /** The addresses that version 1 lines use with each of the kinds 8, 9 and 10. */
  private readonly addresses = new Map<SyncCode, Set<bigint>>(
    [SyncCode.Broadcast, SyncCode.SpinLock, SyncCode.SpinUnlock].map((code) => [code, new Set()]),
  );

  observe({ isVersion1, isSpaced, code, address, mutex }: EventParser): void {
    if (!isVersion1) return;
    this.addresses.get(code)?.add(address);
    if (code === SyncCode.Signal && address === 0n) this.unnamedSignals++;
    if (code === SyncCode.Wait && mutex === undefined && isSpaced) this.lacksBroadcasts = true;
  }

  /** A spin lock is taken and released at one address: with 8 and 9 by the first Sigil, with 9 and 10 by Prism. */
  get hasFirstSigilKinds(): boolean {
    const [eights, nines, tens] = this.addresses.values();
    const pairsWithNine = (others: Set<bigint>): boolean => [...others].some((address) => nines.has(address));
    return pairsWithNine(eights) && !pairsWithNine(tens);
  }
}
