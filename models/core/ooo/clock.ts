import type { Int } from '../../../support/int.js';

/**
 * A pipeline counts cycles from an origin of its own, so that a time fits an `Int` even when multiplied by a width.
 * The origin moves on now and then, and all times are then *rebased*.
 */
export const enum Time {
  /** The origin moves once the present is this far from it. It moves by whole steps, and keeps two of them behind. */
  RebaseAt = 1 << 24,
  RebaseStep = 1 << 22,
  /** A time that is not known yet, as it waits for a miss. It is later than every other. */
  Open = 1 << 25,
}

/** A stage that is `width` wide has so many *turns* in a cycle. Turn t is in cycle t / width, rounded down. */
export function cycleOf(turn: Int, width: Int): Int {
  return (width & (width - 1)) === 0 ? turn >> (31 - Math.clz32(width)) : (turn / width) | 0;
}

/** A time after the origin has moved on. What lies before the origin is long past, and becomes 0. */
export function rebased(time: Int, cycles: number): Int {
  return time >= Time.Open ? time : Math.max(0, time - cycles);
}

export function rebaseAll(times: Int32Array, cycles: number): void {
  times.forEach((time, at) => (times[at] = rebased(time, cycles)));
}

/** The size of a ring that holds at least `count` things: a power of two, so that a mask wraps an index. */
export function ringSize(count: number): number {
  return 2 ** Math.ceil(Math.log2(count));
}
