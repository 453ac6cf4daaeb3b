import { COUNT } from '../../../models/counters.js';
import type { Machine } from '../../../models/settings/machine.js';
import { ratio } from '../../../support/format.js';
import { EventKind } from '../../../traces/format/records.js';
import { ACTIVITIES, Activity } from '../../measurement.js';
import { Life } from '../../sync/synchroniser.js';
import { sum } from '../plan.js';
import type { PointRunner } from '../point-runner.js';
import type { Profile } from '../profile/profile.js';
import { TimedWalk, type Pacer } from '../timed-walk.js';
import { BarrierCost } from './barrier-cost.js';
import { ABSENT, type Combination, type Matrix, type Pace } from './matrix.js';
import type { Interval, Phases } from './phases.js';

export interface Use {
  instructions: number;
  cycles: number;
}

/** Threads move in rounds of this part of an interval, which bounds how late one learns of another's new phase. */
const ROUNDS_IN_INTERVAL = 4;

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
  private readonly barrierCost: BarrierCost;
  private operationCycles: number;
  private unsampled = 0;

  /** Even where the matrix lacks nothing, one more sample is drawn after `spacing` instructions without one. */
  constructor(
    private readonly profile: Profile,
    private readonly machine: Machine,
    private readonly phases: Phases,
    private readonly matrix: Matrix,
    private readonly runner: PointRunner,
    private readonly spacing: number,
  ) {
    const { threads } = profile.trace;
    this.blocks = threads.map(() => 0);
    this.instructions = new Float64Array(threads.length);
    this.places = new Int32Array(threads.length);
    this.combination = threads.map(() => ABSENT);
    this.regionEnds = new Float64Array(phases.regions.length);
    this.barrierCost = new BarrierCost(threads.length);
    this.operationCycles = this.measureOperations();
    this.walk = new TimedWalk(profile.trace, machine.sync.order, this);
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
    if (this.unsampled >= this.spacing) this.simulate(thread, false);
    const pace = this.paceOf(thread);

    // Instructions are known exactly at events and at the ends of intervals, and are spread evenly between.
    const event = this.walk.sync.events[thread];
    const [blocksAhead, instructionsAhead] =
      event.position < interval.blocks
        ? [event.position, event.instruction]
        : [interval.blocks, interval.instructions];
    const blockInstructions =
      (instructionsAhead - this.instructions[thread]) / (blocksAhead - this.blocks[thread]);
    const blockCycles = blockInstructions * interval.density * pace.cycles;
    const affordable = blockCycles > 0 ? Math.max(1, Math.ceil(budget / blockCycles)) : Infinity;
    const blocks = Math.min(affordable, Math.min(limit, blocksAhead) - this.blocks[thread]);

    const [instructions, cycles] = [blocks * blockInstructions, blocks * blockCycles];
    this.blocks[thread] += blocks;
    this.instructions[thread] += instructions;
    this.unsampled += instructions;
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
    const bridged = this.bridged.get(this.present.key) ?? 0;
    const mayBridge = distance > 0 && bridged < patience * this.profile.options.sliceInstructions;
    const borrowed = mayBridge ? matrix.phasePace(combination[thread]) : undefined;
    if (borrowed) return borrowed;
    this.simulate(thread, true);
    return this.paceOf(thread);
  }

  /** Each thread goes on for about an interval, but not into another phase. The walk itself stays where it is. */
  private simulate(cause: number, needed: boolean): void {
    const { profile, phases } = this;
    const combination: Combination = [...this.combination];
    const cut = {
      blocks: combination.map((phase, thread) =>
        phase === ABSENT ? this.blocks[thread] : this.sampleEnd(thread),
      ),
      events: profile.trace.threads.map(({ eventCount }) => eventCount),
    };
    const { region } = this.intervalOf(cause);
    const point = this.runner.runFrom(this.walk.checkpoint(), phases.regions[region].from, cut, {
      ragged: true,
    });
    const { threadCycles, threadInstructions } = point.measurement;
    const cycles = combination.map((_, thread) =>
      sum(
        [Activity.Compute, Activity.Memory, Activity.Ready],
        (at) => threadCycles[thread * ACTIVITIES.length + at],
      ),
    );
    const work = combination.map((phase, thread) => {
      const { instructions, blockInstructions } = profile.trace.threads[thread];
      const done = threadInstructions[thread] * ratio(blockInstructions, instructions);
      // The thread that asked has run, even if only blocks without instructions.
      return Math.max(Number(thread === cause), phase === ABSENT ? 0 : this.workAhead(thread, done));
    });
    // A thread that is left waiting for one that has stopped tells nothing of how long waits are.
    const { blocks } = this.runner.position();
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
    this.matrix.add({ combination, phase: combination[cause], point, cycles, work }, needed);
    this.sampledRegions.add(region);
    this.operationCycles = this.measureOperations();
    this.present = undefined;
    this.unsampled = 0;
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

  /** The work in a thread's next instructions, which lie in its present interval and the next. */
  private workAhead(thread: number, instructions: number): number {
    const interval = this.intervalOf(thread);
    const next = this.phases.intervals[thread][this.places[thread] + 1] ?? interval;
    const within = Math.min(instructions, interval.instructions - this.instructions[thread]);
    return within * interval.density + (instructions - within) * next.density;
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

  /** An operation costs `sync.cycles`, and a miss for each of its accesses. */
  private measureOperations(): number {
    const total = (counter: keyof typeof COUNT): number =>
      sum(this.matrix.samples, ({ point }) => point.measurement.counters[COUNT[counter]]);
    const accesses = ratio(total('sync.accesses'), total('sync.operations'));
    return this.machine.sync.cycles + accesses * ratio(total('l1.missCycles'), total('l1.misses'));
  }
}
