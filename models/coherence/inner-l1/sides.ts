/** What an L2 and the L1s above it ask of each other. A *node* is one L2 with its cores. */
import type { CoreSide } from '../../hierarchy.js';

/** The L1s, as their L2 sees them. */
export interface InnerSide extends CoreSide {
  /** Cycles for the L2 to reach an L1, and hear from it. */
  readonly probeDelay: number;
  /**
   * Takes a slot's line from the node's L1s, or with `keepCopies` only the permission to write it. Modified data is
   * absorbed before this returns. Returns how many L1s lost something.
   */
  recall(node: number, slot: number, line: number, keepCopies: boolean): number;
  /** Whether an L1 of the node has a slot's line. */
  holds(node: number, slot: number, line: number): boolean;
  /** The L2 has moved a line to another slot. */
  noteMove(from: number, to: number): void;
  /** A miss or an eviction of the L2 has finished. */
  settled(node: number, line: number): void;
}

/** The L2s, as their L1s see them. */
export interface OuterCache {
  /** The count of its slots. */
  readonly slots: number;
  /** The line's slot, or one without permissions. */
  locate(node: number, line: number): number;
  /** Has the host fetch the line's set. Returns the set's first slot. */
  expect(node: number, line: number): number;
  /** A sum of `Permission`s. */
  permissionsOf(slot: number): number;
  valueIn(slot: number): number;
  hit(slot: number): void;
  /** Takes modified data from an L1. */
  takeWriteback(slot: number, value: number): void;
  /** An L1 has evicted the line. Only a non-inclusive L2 needs to know. */
  noteEviction?(node: number, line: number, wasModified: boolean): void;
  /** Starts a prefetch of a line that it lacks. False if there is no MSHR or no way for it. */
  prefetch(node: number, core: number, line: number): boolean;
  /** An L1 asks for the slot's line. Counts that, if it is the first use of a prefetch. Returns whether the line is there or on its way. */
  noteDemand(slot: number, line: number): boolean;
  /** Starts a miss. False if it must be asked again once something has `settled`. */
  request(node: number, access: number): boolean;
}
