import { enlarged } from '../../engine/arrays.js';
import { Random } from '../../engine/random.js';
import type { Int } from '../../support/int.js';
import { NONE } from '../../traces/format/records.js';
import type { PathFinding, SerialFinding } from './findings.js';
import type { Occupancy } from './occupancy.js';

const enum Sample {
  /** The sample before it on its path. */
  Previous,
  Place,
  Lock,
  Cycles,
  IsSerial,
  Stride,
}

const FIRST_INTERVAL = 64;
/** The interval between samples doubles whenever so many more have been taken, for each of the first threads. */
const SAMPLES_PER_THREAD = 1 << 12;
const MOST_THREADS = 16;

/**
 * Follows the critical path: the chain of work without which the run would end sooner. Each thread has the path that
 * leads to where it is, as a list of samples of its cycles. A thread that is woken takes over the path of its waker.
 */
export class PathSampler {
  /** By thread: the lock that it holds, as the samples are to name it. */
  readonly locks: Int32Array;

  /** By thread: its last sample, and the cycles until its next. */
  private readonly heads: Int32Array;
  private readonly cyclesLeft: Float64Array;
  private samples = new Int32Array(0);
  private used: Int = 0;
  private interval: Int = FIRST_INTERVAL;
  private doublesAt: Int = 0;
  private readonly perInterval: number;
  /** Samples at even intervals would keep step with a loop. */
  private readonly random = new Random(1);

  constructor(
    threads: number,
    private readonly occupancy: Occupancy,
  ) {
    this.locks = new Int32Array(threads);
    this.heads = new Int32Array(threads);
    this.cyclesLeft = new Float64Array(threads);
    this.perInterval = SAMPLES_PER_THREAD * Math.min(threads, MOST_THREADS) * Sample.Stride;
  }

  restart(): void {
    this.locks.fill(NONE);
    this.heads.fill(NONE);
    this.cyclesLeft.fill(0);
    this.used = this.doublesAt = 0;
    this.interval = FIRST_INTERVAL / 2;
  }

  /** The thread has spent cycles at `places` places from `first` on. `isWork` is false for stalls and operations. */
  spend(thread: Int, first: Int, places: Int, cycles: number, isWork: boolean): void {
    this.cyclesLeft[thread] -= cycles;
    if (this.cyclesLeft[thread] < 0) this.sample(thread, first, places, isWork);
  }

  wake(thread: number, waker: number): void {
    this.heads[thread] = this.heads[waker];
    this.cyclesLeft[thread] = this.cyclesLeft[waker];
  }

  /** The path that leads to where the thread is. */
  pathTo(thread: number): PathFinding[] {
    const { samples } = this;
    const byLock = new Map<number, Map<number, number>>();
    for (let at = this.heads[thread]; at !== NONE; at = samples[at + Sample.Previous]) {
      const lock = samples[at + Sample.Lock];
      this.addTo(byLock.get(lock) ?? byLock.set(lock, new Map()).get(lock)!, samples, at);
    }
    return [...byLock].flatMap(([lock, places]) =>
      [...places].map(([place, cycles]) => ({ place, lock, cycles })),
    );
  }

  serialWork(): SerialFinding[] {
    const { samples, used } = this;
    const places = new Map<number, number>();
    for (let at = 0; at < used; at += Sample.Stride)
      if (samples[at + Sample.IsSerial]) this.addTo(places, samples, at);
    return [...places].map(([place, cycles]) => ({ place, cycles }));
  }

  private addTo(places: Map<number, number>, samples: Int32Array, at: number): void {
    const place = samples[at + Sample.Place];
    places.set(place, (places.get(place) ?? 0) + samples[at + Sample.Cycles]);
  }

  /** @noinline */
  private sample(thread: Int, first: Int, places: Int, isWork: boolean): void {
    while (this.cyclesLeft[thread] < 0) {
      if (this.used === this.doublesAt) this.doubleInterval();
      const { samples, used, interval } = this;
      samples[used + Sample.Previous] = this.heads[thread];
      samples[used + Sample.Place] = first + this.random.below(places);
      samples[used + Sample.Lock] = this.locks[thread];
      samples[used + Sample.Cycles] = interval;
      samples[used + Sample.IsSerial] = Number(isWork && this.occupancy.isSerial);
      this.heads[thread] = used;
      this.used += Sample.Stride;
      this.cyclesLeft[thread] += interval * (0.5 + this.random.fraction());
    }
  }

  /** @cold */
  private doubleInterval(): void {
    this.interval *= 2;
    this.doublesAt += this.perInterval;
    if (this.samples.length < this.doublesAt) this.samples = enlarged(this.samples, 2 * this.doublesAt);
  }
}
