import { compile, type Compilation, type Entry } from '../../../compiler/compile.js';
import type { EngineChoice } from '../../../compiler/engines.js';
import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import type { ProgressListener } from '../../../support/progress.js';
import { highHalf, lowHalf } from '../../../traces/format/columns.js';
import type { Frame } from '../../../traces/format/framing.js';
import { EventKind, NONE, ObjectKind } from '../../../traces/format/records.js';
import type { Trace } from '../../../traces/format/trace.js';
import { describeWait } from '../../sync/stalemate.js';
import { TimedWalk, type Pacer } from '../timed-walk.js';
import { BLOCK_DIMENSIONS, BlockVectors, randomEntry } from './block-vectors.js';
import { CHIP_BINS } from './chip-distances.js';
import { RecentLines } from './recent-lines.js';
import {
  FEATURES,
  MarkKind,
  Place,
  Summed,
  type Mark,
  type ProfileIndex,
  type ProfileOptions,
} from './records.js';
import { OPERATION_CYCLES, STALL_CYCLES } from './simple-machine.js';
import { NO_WORK, slicesBetween, type Work } from './slices.js';
import { BINS, StackDistances } from './stack-distances.js';
import { ThreadScanner } from './thread-scanner.js';

/** Threads move in rounds of a thread's share of a slice over this, so marks fall close to where they are due. */
const ROUNDS_IN_SLICE = 8;
const LONGEST_ROUND_CYCLES = 50_000;
/** A barrier gets no mark if it follows the last by less than this part of a slice. */
const SHORTEST_BARRIER_SLICE = 1 / 4;
const LOOP_SEARCH_BLOCKS = 200;
const HOT_BLOCKS = 16;
const LONGEST_LOG = 2 ** 22;

/** Walks a whole trace once on the simple machine, and leaves marks for every method. */
export class Profiler implements Pacer {
  readonly blocks: number[];

  private readonly walk: TimedWalk;
  private readonly distances: StackDistances;
  private readonly vectors: BlockVectors;
  private readonly recentLines: RecentLines;
  private readonly scanners: readonly ThreadScanner[];
  private readonly objectAddresses: ([high: number, low: number] | undefined)[];
  private readonly busyCycles: Float64Array;
  /** By thread: the round in which it last ran, and its accesses at the last mark. */
  private readonly lastRounds: Float64Array;
  private readonly markedAccesses: Float64Array;
  private readonly roundCycles: number;

  private readonly marks: Mark[] = [];
  private places = new Float64Array(0);
  private features = new Float32Array(0);
  private threadFeatures = new Float32Array(0);
  private chipDistances = new Float32Array(0);
  private round = 0;
  private barriers = 0;
  private tasks = 0;
  private dueTasks = 0;
  /** At the last mark, and at the last of each of these kinds. */
  private readonly marked: { any: Work; loop: Work; barrier?: Work } = { any: NO_WORK, loop: NO_WORK };

  /** `store` keeps a part of a checkpoint, and says where. */
  constructor(
    private readonly trace: Trace,
    private readonly options: ProfileOptions,
    private readonly store: (record: object) => Frame,
  ) {
    const threads = trace.threads.length;
    this.blocks = trace.threads.map(() => 0);
    this.distances = new StackDistances(threads);
    this.vectors = new BlockVectors(trace.blocks.count, threads);
    this.recentLines = new RecentLines(this.distances.pages, this.distances.chip);
    this.scanners = trace.threads.map((_, at) => new ThreadScanner(trace, at, this.distances, this.vectors));
    this.objectAddresses = trace.objects.map(({ kind, address }) =>
      kind === ObjectKind.TaskType ? undefined : [highHalf(address), lowHalf(address)],
    );
    this.busyCycles = new Float64Array(threads);
    this.lastRounds = new Float64Array(threads);
    this.markedAccesses = new Float64Array(threads);
    this.roundCycles = Math.min(LONGEST_ROUND_CYCLES, options.sliceInstructions / threads / ROUNDS_IN_SLICE);
    this.walk = new TimedWalk(trace, options.order, this);
  }

  /** The profile is the same either way. */
  compile(engine: EngineChoice = 'auto'): Compilation | undefined {
    const { trace, recentLines } = this;
    const entries: Entry[] = [
      [this, 'scan'],
      [this.distances, 'use'],
      [recentLines.filter, 'offerTouches'],
      [recentLines, 'encode'],
      [this, 'flush'],
    ];
    return compile(
      this,
      entries,
      [trace, trace.blocks, trace.objects, this.walk, this.objectAddresses],
      engine,
      ['profiler', trace.threads.length],
    );
  }

  profile(onProgress?: ProgressListener): ProfileIndex {
    const started = performance.now();
    const { trace, walk, options, marked } = this;
    const total = trace.threads.reduce((sum, thread) => sum + thread.blockInstructions, 0);
    this.dueTasks = options.sliceTasks;
    this.mark(MarkKind.Edge);
    while (walk.advance(this.roundCycles)) {
      this.round++;
      if (this.distances.logLength > LONGEST_LOG) this.emptyLog();
      if (this.tasks >= this.dueTasks && walk.releaseLocks(this.roundCycles)) {
        this.mark(MarkKind.Tasks);
        this.dueTasks = (Math.floor(this.tasks / options.sliceTasks) + 1) * options.sliceTasks;
      }
      if (this.slicesSince(marked.loop) >= 1 && walk.releaseLocks(this.roundCycles)) {
        this.mark(MarkKind.Work, this.moveToLoop());
        marked.loop = marked.any;
        onProgress?.(this.instructions() / total);
      }
    }
    this.mark(MarkKind.Edge);
    onProgress?.(1);
    const rows = this.marks.length * trace.threads.length;
    return {
      marks: this.marks,
      places: this.places.subarray(0, rows * Place.Stride),
      features: this.features.subarray(0, (this.marks.length - 1) * Summed.Rows * FEATURES),
      threadFeatures: this.store(this.threadFeatures.subarray(0, (rows - trace.threads.length) * FEATURES)),
      chipDistances: this.chipDistances.subarray(0, (this.marks.length - 1) * 2 * CHIP_BINS),
      views: this.distances.pages.save(),
      startCycles: Array.from(walk.starts, (start) => start || 0),
      finishCycles: [...walk.clocks],
      hotCode: this.hotCode(),
      firstMarks: this.vectors.firstMarks.slice(),
      runners: this.vectors.runners.slice(),
      blockedOn: new Map(walk.sync.blockedThreads().map((one) => [one.thread, describeWait(trace, one)])),
      seconds: (performance.now() - started) / 1000,
    };
  }

  run(thread: number, limit: number, budget: number): number {
    const cycles = this.scan(thread, limit, budget, this.round);
    this.blocks[thread] = this.scanners[thread].position;
    return cycles;
  }

  scan(thread: Int, limit: number, budget: number, round: number): number {
    if (this.lastRounds[thread] !== round) this.distances.endEpoch(thread);
    this.lastRounds[thread] = round;
    const cycles = this.scanners[thread].run(limit, budget);
    this.busyCycles[thread] += cycles;
    return cycles;
  }

  flush(thread: Int): void {
    this.scanners[thread].flush();
  }

  operate(thread: number, kind: EventKind, object: number): number {
    if (kind === EventKind.TaskEnd) this.tasks++;
    const address = object === NONE ? undefined : this.objectAddresses[object];
    return OPERATION_CYCLES + (address ? STALL_CYCLES[this.distances.use(thread, ...address, 1)] : 0);
  }

  atGlobalBarrier(): void {
    this.round++;
    this.barriers++;
    const { marked } = this;
    if (marked.barrier && this.slicesSince(marked.barrier) < SHORTEST_BARRIER_SLICE) return;
    if (this.walk.holdsLocks()) return;
    this.mark(MarkKind.Barrier);
    marked.barrier = marked.any;
  }

  private slicesSince(earlier: Work): number {
    return slicesBetween(earlier, this.work(), this.options);
  }

  private work(): Work {
    return { instructions: this.instructions(), misses: this.distances.misses };
  }

  private instructions(): number {
    let sum = 0;
    for (const scanner of this.scanners) sum += scanner.instructions;
    return sum;
  }

  /** Steps one thread up to a loop head, and returns that block, or NONE if none is near. */
  private moveToLoop(): number {
    const { walk } = this;
    for (const thread of [...walk.running]) {
      for (let left = LOOP_SEARCH_BLOCKS; left > 0; left--) {
        if (this.blocks[thread] === walk.sync.events[thread].position) break;
        const block = this.scanners[thread].peek();
        if (block === NONE || this.trace.blocks.addresses[block] === 0n) return NONE;
        if (this.trace.blocks.loopHeads[block]) return block;
        walk.stepOutOfTurn(thread, 0);
      }
    }
    return NONE;
  }

  private mark(kind: MarkKind, loop: number = NONE): void {
    const { walk, scanners, marks } = this;
    const { sync } = walk.checkpoint();
    const rows = (marks.length + 1) * scanners.length;
    if (rows * Place.Stride > this.places.length) {
      this.places = enlarged(this.places, 2 * rows * Place.Stride);
      this.features = enlarged(this.features, 2 * (marks.length + 1) * Summed.Rows * FEATURES);
      this.threadFeatures = enlarged(this.threadFeatures, 2 * rows * FEATURES);
      this.chipDistances = enlarged(this.chipDistances, 2 * (marks.length + 1) * 2 * CHIP_BINS);
    }
    const { histograms } = this.distances.chip;
    if (marks.length > 0) this.chipDistances.set(histograms, (marks.length - 1) * histograms.length);
    this.distances.chip.startSlice();
    scanners.forEach((scanner, thread) => {
      this.flush(thread);
      const row = marks.length * scanners.length + thread;
      const halted = Number(walk.isHalted(thread));
      const place = [scanner.position, sync.events[thread], scanner.instructions, this.busyCycles[thread]];
      this.places.set([...place, halted], row * Place.Stride);
      if (marks.length > 0) this.takeFeatures(marks.length - 1, thread);
    });
    this.round++;
    this.emptyLog();
    const { checkpoints } = this.options;
    const wanted =
      typeof checkpoints === 'number'
        ? marks.length % checkpoints === 0
        : marks.length === 0 || checkpoints.includes(marks.length);
    marks.push({
      kind,
      instructions: this.instructions(),
      slices: (marks.at(-1)?.slices ?? 0) + this.slicesSince(this.marked.any),
      cycles: Math.max(
        marks.at(-1)?.cycles ?? 0,
        kind === MarkKind.Edge ? Math.max(...walk.clocks) : walk.now,
      ),
      barriers: this.barriers,
      tasks: this.tasks,
      loop,
      loopCount: loop === NONE ? 0 : this.vectors.executions[loop],
      checkpoint: wanted ? { sync: this.store(sync), ...this.recentLines.take(this.store) } : undefined,
    });
    this.marked.any = this.work();
    this.vectors.nextMark = marks.length;
  }

  private takeFeatures(slice: number, thread: number): void {
    const vector = this.vectors.vectors.subarray(thread * BLOCK_DIMENSIONS, (thread + 1) * BLOCK_DIMENSIONS);
    const histogram = this.distances.histograms.subarray(thread * BINS, (thread + 1) * BINS);
    const accesses = this.scanners[thread].accesses - this.markedAccesses[thread];
    this.markedAccesses[thread] += accesses;
    histogram[0] += Math.max(0, accesses - histogram.reduce((sum, count) => sum + count));
    const { features, threadFeatures } = this;
    const row = (slice * this.scanners.length + thread) * FEATURES;
    threadFeatures.set(vector, row);
    threadFeatures.set(histogram, row + BLOCK_DIMENSIONS);
    for (let at = 0, sums = slice * Summed.Rows * FEATURES; at < FEATURES; at++, sums++) {
      const value = threadFeatures[row + at];
      features[sums + Summed.Plainly * FEATURES] += value;
      features[sums + Summed.WithSigns * FEATURES] += Math.sign(randomEntry(thread, at)) * value;
    }
    vector.fill(0);
    histogram.fill(0);
  }

  private emptyLog(): void {
    this.recentLines.add(this.distances.log, this.distances.logLength);
    this.distances.logLength = 0;
  }

  private hotCode(): string[] {
    const { addresses, instructions } = this.trace.blocks;
    const work = (block: number): number => this.vectors.executions[block] * instructions[block];
    return [...addresses.keys()]
      .filter((block) => addresses[block] !== 0n && work(block) > 0)
      .sort((one, other) => work(other) - work(one))
      .slice(0, HOT_BLOCKS)
      .map((block) => `0x${addresses[block].toString(16)}`);
  }
}
