import { COUNT } from '../../../models/counters.js';
import type { Machine } from '../../../models/settings/machine.js';
import { ratio } from '../../../support/format.js';
import { EventKind } from '../../../traces/format/records.js';
import { ACTIVITIES, Activity } from '../../measurement.js';
import { Life } from '../../sync/synchroniser.js';
import { sum } from '../plan.js';
import type { PointRunner } from '../point-runner.js';
import type { Profile } from '../profile/profile.js';
import { dot } from '../regression.js';
import { TimedWalk, type Pacer } from '../timed-walk.js';
import type { BarrierCost } from './barrier-cost.js';
import { ABSENT, type Combination, type Matrix, type Pace } from './matrix.js';
import { GUIDES } from './loads.js';
import type { Interval, Phases } from './phases.js';

export interface Use {
  instructions: number;
  cycles: number;
}

export interface Sampler {
  readonly runner: PointRunner;
  /** Whatever the matrix lacks, a sample is drawn every so many cycles of the simple machine. */
  readonly spacing: number;
}

/** Threads move in rounds of this part of an interval, which bounds how late one learns of another's new phase. */
const ROUNDS_IN_INTERVAL = 4;
/** With fewer events, a thread's time in synchronisation says little of what one costs. */
const FEWEST_EVENTS = 64;
const TIME = GUIDES.indexOf('cycles');

/** One pass over a trace at the speeds of the matrix, honouring its synchronisation. It simulates what the matrix lacks. */
export class FastForward implements Pacer {
  readonly blocks: number[];
  readonly walk: TimedWalk;
  /** What was fast-forwarded at each pace. */
  readonly uses = new Map<Pace, Use>();
  /** By region: when the last thread finished its part, and whether a sample began in it. */
  readonly regionEnds: Float64Array;
  readonly sampledRegions = new Set<number>();

  /** By thread: its instructions so far, and the place of its present interval. */
  private readonly instructions: Float64Array;
  private readonly places: Int32Array;
  private readonly combination: number[];
  private present: { readonly key: string; readonly entry: readonly (Pace | undefined)[] } | undefined;
  /** By combination: the instructions that have run in it without an entry. */
  private readonly bridged = new Map<string, number>();
  private operationCycles: number;
  private untilSample: number;

  /** Without a sampler it simulates nothing, and the matrix must have a sample of each phase. */
  constructor(
    private readonly profile: Profile,
    private readonly machine: Machine,
    private readonly phases: Phases,
    private readonly matrix: Matrix,
    private readonly barrierCost: BarrierCost,
    private readonly sampler?: Sampler,
  ) {
    const { threads } = profile.trace;
    this.blocks = threads.map(() => 0);
    this.instructions = new Float64Array(threads.length);
    this.places = new Int32Array(threads.length);
    this.combination = threads.map(() => ABSENT);
    this.regionEnds = new Float64Array(phases.regions.length);
    this.untilSample = (sampler?.spacing ?? Infinity) / 2;
    this.operationCycles = this.measureOperations();
    this.walk = new TimedWalk(profile.trace, machine.sync.order, this);
  }

  /** The time of the latest thread. */
  get cycles(): number {
    return this.walk.clocks.reduce((latest, clock) => Math.max(latest, clock));
  }

  /** Goes a little further. Returns the share of the instructions done, or undefined at the end. */
  advance(): number | undefined {
    const { end } = this.profile;
    if (!this.walk.advance(1 + end.cycles / this.phases.regions.length / ROUNDS_IN_INTERVAL))
      return undefined;
    return ratio(
      this.instructions.reduce((total, done) => total + done),
      end.instructions,
    );
  }

  run(thread: number, limit: number, budget: number): number {
    this.enterInterval(thread);
    const interval = this.intervalOf(thread);
    if (this.sampler && this.untilSample <= 0) this.simulate(this.sampler, thread, false);
    const pace = this.paceOf(thread);

    // Instructions are known exactly at events and at the ends of intervals, and are spread evenly between.
    const event = this.walk.sync.events[thread];
    const [blocksAhead, instructionsAhead] =
      event.position < interval.blocks
        ? [event.position, event.instruction]
        : [interval.blocks, interval.instructions];
    const blockInstructions =
      (instructionsAhead - this.instructions[thread]) / (blocksAhead - this.blocks[thread]);
    const blockCycles = blockInstructions * dot(this.matrix.weights, interval.load) * pace.cycles;
    const affordable = blockCycles > 0 ? Math.max(1, Math.ceil(budget / blockCycles)) : Infinity;
    const blocks = Math.min(affordable, Math.min(limit, blocksAhead) - this.blocks[thread]);

    const [instructions, cycles] = [blocks * blockInstructions, blocks * blockCycles];
    this.blocks[thread] += blocks;
    this.instructions[thread] += instructions;
    this.untilSample -= instructions * interval.load[TIME];
    this.credit(pace, thread, instructions, cycles);
    const end = this.walk.clocks[thread] + cycles;
    this.barrierCost.ran(thread, cycles, this.blocks[thread], end);
    this.regionEnds[interval.region] = Math.max(this.regionEnds[interval.region], end);
    if (this.blocks[thread] === this.profile.trace.threads[thread].blockCount) this.setPhase(thread, ABSENT);
    return cycles;
  }

  operate(thread: number, kind: EventKind): number {
    return this.operationCycles + (kind === EventKind.Barrier ? this.barrierCost.pass(thread) : 0);
  }

  private intervalOf(thread: number): Interval {
    return this.phases.intervals[thread][this.places[thread]];
  }

  private enterInterval(thread: number): void {
    if (this.combination[thread] === ABSENT) {
      // Threads that start together enter together.
      this.walk.sync.lives.forEach((life, other) => {
        const waiting =
          life === Life.Alive && this.blocks[other] === 0 && this.phases.intervals[other].length > 0;
        if (waiting) this.setPhase(other, this.intervalOf(other).phase);
      });
    }
    if (this.blocks[thread] < this.intervalOf(thread).blocks) return;
    this.places[thread]++;
    this.setPhase(thread, this.intervalOf(thread).phase);
  }

  private setPhase(thread: number, phase: number): void {
    if (this.combination[thread] !== phase) this.present = undefined;
    this.combination[thread] = phase;
  }

  /**
   * Most combinations pass in less time than a sample of them would take. So one that the matrix cannot give
   * is bridged at the mean speeds of its phases, and simulated only once it has lasted.
   */
  private paceOf(thread: number): Pace {
    const { matrix, combination } = this;
    const { distance, patience } = this.machine.sampling;
    this.present ??= { entry: matrix.entry(combination), key: combination.join() };
    const own = this.present.entry[thread];
    if (own) return own;
    if (!this.sampler) return matrix.phasePace(combination[thread]) as Pace;
    const bridged = this.bridged.get(this.present.key) ?? 0;
    const mayBridge = distance > 0 && bridged < patience * this.profile.options.sliceInstructions;
    const borrowed = mayBridge ? matrix.phasePace(combination[thread]) : undefined;
    if (borrowed) return borrowed;
    this.simulate(this.sampler, thread, true);
    return this.paceOf(thread);
  }

  /** Each thread goes on for about an interval, but not into another phase. The walk itself stays where it is. */
  private simulate({ runner, spacing }: Sampler, cause: number, needed: boolean): void {
    const { profile, phases } = this;
    const combination: Combination = [...this.combination];
    const cut = {
      blocks: combination.map((phase, thread) =>
        phase === ABSENT ? this.blocks[thread] : this.sampleEnd(thread),
      ),
      events: profile.trace.threads.map(({ eventCount }) => eventCount),
    };
    const { region } = this.intervalOf(cause);
    const start = this.walk.checkpoint();
    const point = runner.runFrom(start, phases.regions[region].from, cut, {
      ragged: true,
    });
    const { threadCycles, threadInstructions } = point.measurement;
    const cycles = combination.map((_, thread) =>
      sum(
        [Activity.Compute, Activity.Memory, Activity.Ready],
        (at) => threadCycles[thread * ACTIVITIES.length + at],
      ),
    );
    const loads = combination.map((phase, thread) => {
      const { instructions, blockInstructions } = profile.trace.threads[thread];
      const done = threadInstructions[thread] * ratio(blockInstructions, instructions);
      // The thread that asked has run, even if only blocks without instructions.
      return thread === cause || (phase !== ABSENT && done > 0) ? this.loadAhead(thread, done) : undefined;
    });
    // A thread that is left waiting for one that has stopped tells nothing of how long waits are.
    const { blocks, sync } = runner.position();
    const through = blocks.findIndex(
      (end, thread) => end === cut.blocks[thread] && end > this.blocks[thread],
    );
    if (through >= 0) {
      const waited = threadCycles[through * ACTIVITIES.length + Activity.Sync];
      this.barrierCost.probe(
        through,
        Math.max(this.walk.clocks[through], this.walk.now),
        blocks[through],
        waited,
      );
    }
    const eventCycles = sync.events.map((end, thread) => {
      const events = end - start.sync.events[thread];
      return events < FEWEST_EVENTS
        ? Infinity
        : threadCycles[thread * ACTIVITIES.length + Activity.Sync] / events;
    });
    this.matrix.add({
      eventCycles: Math.min(...eventCycles),
      combination,
      phase: combination[cause],
      point,
      cycles,
      loads,
      needed,
    });
    this.sampledRegions.add(region);
    this.operationCycles = this.measureOperations();
    this.present = undefined;
    if (!needed) this.untilSample = spacing;
  }

  /** The end of the thread's interval, or of the next one if the phase lasts and over half of this one is done. */
  private sampleEnd(thread: number): number {
    const intervals = this.phases.intervals[thread];
    const place = this.places[thread];
    const { blocks, phase } = intervals[place];
    const middle = (blocks + (intervals[place - 1]?.blocks ?? 0)) / 2;
    const goesOn = this.blocks[thread] > middle && intervals[place + 1]?.phase === phase;
    return goesOn ? intervals[place + 1].blocks : blocks;
  }

  /** The load of a thread's next instructions, which lie in its present interval and the next. */
  private loadAhead(thread: number, instructions: number): number[] {
    const interval = this.intervalOf(thread);
    const next = this.phases.intervals[thread][this.places[thread] + 1] ?? interval;
    const within = Math.min(instructions, interval.instructions - this.instructions[thread]);
    return GUIDES.map((_, at) => within * interval.load[at] + (instructions - within) * next.load[at]);
  }

  private credit(pace: Pace, thread: number, instructions: number, cycles: number): void {
    const use = this.uses.get(pace) ?? { instructions: 0, cycles: 0 };
    use.instructions += instructions;
    use.cycles += cycles;
    this.uses.set(pace, use);
    const { present, bridged } = this;
    if (present && !present.entry[thread])
      bridged.set(present.key, (bridged.get(present.key) ?? 0) + instructions);
  }

  /** An operation costs `sync.cycles`, and a miss for each of its accesses, unless a sample has shown that many of those hit. */
  private measureOperations(): number {
    const total = (counter: keyof typeof COUNT): number =>
      sum(this.matrix.samples, ({ point }) => point.measurement.counters[COUNT[counter]]);
    const accesses = ratio(total('sync.accesses'), total('sync.operations'));
    const { cycles } = this.machine.sync;
    const withMisses = cycles + accesses * ratio(total('l1.missCycles'), total('l1.misses'));
    return Math.max(
      cycles,
      Math.min(withMisses, ...this.matrix.samples.map(({ eventCycles }) => eventCycles)),
    );
  }
}
