import { addScaled } from '../engine/counters.js';
import { STALLS } from '../models/core/stalls.js';
import type { Cut } from './cut.js';
import { ACTIVITIES, Activity, addMeasurement, rowOf, scaledCopy, type Measurement } from './measurement.js';

/** A cut that the threads of a detailed run pass without stopping, each in its own time. */
export interface Gate extends Cut {
  /** By thread: whether it waits for others there, so that its time of arrival says nothing. */
  readonly waits: readonly boolean[];
}

/** The columns of a measurement that are not by thread. */
const SHARED = ['counters', 'coreCounters', 'coreInstructions', 'linkFlits'] as const;

/**
 * Reads a detailed run at some gates. The difference of two readings is the measurement of what lies between them.
 * A thread's own columns are read as it passes. The others cannot tell one thread's work from another's, so they are the
 * mean of their values as each thread passes: what the early threads have added by then, the late ones still owe.
 */
export class GateReadings {
  readonly readings: readonly Measurement[];

  /** By thread: its next gate. */
  private readonly next: Int32Array;
  /** By gate: when each thread passed, how many are still to pass, and how many make up the mean. */
  private readonly times: readonly Float64Array[];
  private readonly missing: number[];
  private readonly counted: readonly number[];

  /** `read` gives the run's measurement so far. */
  constructor(
    private readonly gates: readonly Gate[],
    private readonly read: () => Measurement,
  ) {
    const threads = gates[0].blocks.length;
    this.readings = gates.map(() => scaledCopy(read(), 0));
    this.next = new Int32Array(threads);
    this.times = gates.map(() => new Float64Array(threads));
    this.missing = gates.map(() => threads);
    this.counted = gates.map(({ waits }) => waits.filter((isWaiting) => !isWaiting).length);
  }

  /** How many gates all threads have passed. */
  get passed(): number {
    return this.missing.filter((threads) => threads === 0).length;
  }

  /** The count of blocks at which `reach` must be called. */
  limitOf(thread: number): number {
    return this.gates[this.next[thread]]?.blocks[thread] ?? Infinity;
  }

  /** The thread has done so many blocks and events. True if it has passed a gate. */
  reach(thread: number, blocks: number, events: number): boolean {
    const { next, gates } = this;
    const first = next[thread];
    while (blocks >= this.limitOf(thread) && events >= gates[next[thread]].events[thread])
      this.pass(thread, next[thread]++);
    return next[thread] > first;
  }

  private pass(thread: number, gate: number): void {
    const [present, reading] = [this.read(), this.readings[gate]];
    this.times[gate][thread] = present.cycles;
    rowOf(reading.threadCycles, thread, ACTIVITIES.length).set(
      rowOf(present.threadCycles, thread, ACTIVITIES.length),
    );
    rowOf(reading.threadStalls, thread, STALLS.length).set(
      rowOf(present.threadStalls, thread, STALLS.length),
    );
    reading.threadInstructions[thread] = present.threadInstructions[thread];
    const isLast = --this.missing[gate] === 0;
    const counted = this.counted[gate];
    const weight = counted === 0 ? Number(isLast) : Number(!this.gates[gate].waits[thread]) / counted;
    if (weight > 0) {
      reading.cycles += weight * present.cycles;
      for (const column of SHARED) addScaled(reading[column], present[column], weight);
    }
    if (isLast) this.levelWaitingThreads(gate);
  }

  /** A thread that waits at a gate is taken to pass it with the average thread. */
  private levelWaitingThreads(gate: number): void {
    const { cycles, threadCycles } = this.readings[gate];
    this.gates[gate].waits.forEach((isWaiting, thread) => {
      if (isWaiting)
        threadCycles[thread * ACTIVITIES.length + Activity.Sync] += cycles - this.times[gate][thread];
    });
  }
}

/** What lies between two readings. Their means are over different threads, so a rare count can come out below 0. */
export function measurementBetween(from: Measurement, to: Measurement): Measurement {
  const between = scaledCopy(to, 1);
  addMeasurement(between, from, -1);
  between.cycles = Math.max(0, between.cycles);
  for (const column of SHARED)
    between[column].forEach((value, at, values) => (values[at] = Math.max(0, value)));
  return between;
}
