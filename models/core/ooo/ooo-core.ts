import type { Int } from '../../../support/int.js';
import { accessTo, lineOf, writeBit } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import type { SimulationContext } from '../../context.js';
import { Stall, stallOfFill } from '../stalls.js';
import { Time } from './clock.js';
import { DelayReporter } from './delay-reporter.js';
import { windowSize } from './issue-window.js';
import type { L1Port } from './l1-port.js';
import { Step, type OpStream } from './op-stream.js';
import { Pipeline, Stop } from './pipeline.js';
import type { RegisterFile } from './registers.js';

/** How many accesses a core looks up ahead of dispatch. It doubles for as long as none has to be looked up again. */
const enum Reach {
  Least = 16,
  Most = 1024,
}

const NO_LINE = -1;

/**
 * Ties a pipeline to the chip's time. The core *lags*: it looks ahead to find the next access that will not hit, sleeps
 * until the first cycle in which that could be dispatched, and only then works out the times of all before it. Whatever
 * changes its L1 meanwhile has it catch up first. So it gives the times of a core that is stepped in every cycle.
 */
export class OooCore {
  readonly pipeline: Pipeline;

  private reach: Int = Reach.Least;
  /** The line of code that dispatch waits for. */
  private awaitedLine: Int = NO_LINE;
  /** Counts the lookups in the instruction cache, and so gives their order to its replacement. */
  private fetchClock = 0;

  constructor(
    private readonly id: number,
    private readonly context: SimulationContext,
    ops: Int32Array,
    registers: RegisterFile,
    private readonly port: L1Port,
    /** By micro-op, for an observer. */
    places: Int32Array,
  ) {
    const {
      observer,
      machine: { core },
    } = context;
    const reporter = observer && new DelayReporter(id, observer, places, core.retireWidth, windowSize(core));
    this.pipeline = new Pipeline(id, context.machine, ops, registers, port, reporter);
  }

  /** The chip's present cycle, as the pipeline counts. */
  present(): Int {
    const { now } = this.context.queue;
    if (now - this.pipeline.origin >= Time.RebaseAt) this.pipeline.rebase(now);
    return (now - this.pipeline.origin) | 0;
  }

  /** Dispatches up to the cycle before this one. */
  catchUp(stream: OpStream, runLimit: Int): void {
    if (
      this.awaitedLine === NO_LINE &&
      this.pipeline.advance(stream, this.present() - 1, runLimit) === Stop.Lookup
    )
      throw new Error('an out-of-order core slept past an access that it had not looked up');
  }

  /**
   * Dispatches up to this cycle, and returns whether it has reached `runLimit`. Unless it `maySend`, it does nothing that
   * another part of the chip could notice.
   * @noinline
   */
  dispatch(stream: OpStream, runLimit: Int, maySend: boolean): boolean {
    const { pipeline } = this;
    const now = this.present();
    // Its units would never be freed, and the search for a free one would not end.
    if (pipeline.ports.oldest > now + 1)
      throw new Error('an out-of-order core has wiped the bookings of cycles that are yet to come');
    while (this.awaitedLine === NO_LINE) {
      const stop = pipeline.advance(stream, now, runLimit);
      if (stop !== Stop.Lookup) return stop === Stop.Limit;
      if (pipeline.stalledUntil < now)
        throw new Error('an out-of-order core slept past an access that it had not looked up');
      const access = stream.steps[stream.step + Step.Access];
      if (!maySend && (access < 0 || this.port.hierarchy.hitWatcher)) return false;
      if (access < 0) this.fetch(stream, ~access);
      else this.lookUp(stream, access);
    }
    return false;
  }

  /** Lets the stores and then the loads that are due ask the L1. False if there were none. */
  send(): boolean {
    const { stores, loads } = this.pipeline;
    const now = this.present();
    if (this.nextRequest > now) return false;
    while (stores.dueAt <= now) stores.send(now);
    if (loads.dueAt <= now) loads.send(now);
    // What dispatch waits for may have got its time.
    this.pipeline.stalledUntil = now + 1;
    if (this.port.hierarchy.demandMisses(this.id) > 0) this.pipeline.quietSince = Time.Open;
    return true;
  }

  /** Whether anything in the pipeline waits for something in the L1 to settle. */
  get isWaiting(): boolean {
    const { loads, stores, quietSince } = this.pipeline;
    return !loads.isEmpty || stores.isWaiting || quietSince === Time.Open;
  }

  /** A miss or an eviction of the L1 has ended. The core must have caught up. */
  settled(line: Int): void {
    const { pipeline } = this;
    const now = this.present();
    pipeline.loads.settled(line, now, stallOfFill(this.context.fills.source, this.context.machine));
    pipeline.stores.settled(line, now);
    pipeline.stalledUntil = Math.min(pipeline.stalledUntil, now);
    if (pipeline.quietSince === Time.Open && this.port.hierarchy.demandMisses(this.id) === 0)
      pipeline.quietSince = now;
  }

  /** Likewise, in the instruction cache. */
  fetched(stream: OpStream, line: Int): void {
    if (this.awaitedLine === NO_LINE) return;
    const isAwaited = line === this.awaitedLine;
    this.awaitedLine = NO_LINE;
    this.pipeline.holdUntil(this.present() + (isAwaited ? this.context.machine.l1i.latency : 0));
    if (isAwaited) stream.lookedUp += Step.Stride;
  }

  /** Whether a line of code is in the instruction cache. If so, it counts as used. */
  hasCode(line: Int): boolean {
    const { fetch } = this.port.hierarchy;
    if (!fetch) return true;
    const entry = fetch.l1i.hitEntry(this.id, accessTo(line, 0));
    if (entry !== Slot.None) fetch.l1i.use(entry, ++this.fetchClock);
    return entry !== Slot.None;
  }

  warmCode(line: Int, origin: Int): void {
    this.context.tracker?.begin(this.id, line, origin);
    if (!this.hasCode(line)) this.port.hierarchy.fetch?.warm(this.id, line, ++this.fetchClock);
  }

  /** The L1 may have lost lines, so what has been looked up ahead no longer holds. A line of code that came still does. */
  forgetLookups(stream: OpStream): void {
    const hasCode = stream.lookedUp > stream.step && stream.steps[stream.step + Step.Access] < 0;
    stream.lookedUp = stream.step + (hasCode ? Step.Stride : 0);
    this.reach = Reach.Least;
  }

  /** The core has run nothing of a program for a while, and starts again. */
  resume(): void {
    const { retirement } = this.pipeline;
    const cycle = this.present();
    this.awaitedLine = NO_LINE;
    this.pipeline.stalledUntil = cycle;
    this.pipeline.holdUntil(cycle);
    retirement.waitUntil(cycle, Stall.Ready);
    for (let stall: Int = 0; stall < retirement.stalls.length; stall++) retirement.stalls[stall] = 0;
  }

  /** The next cycle in which a load or a store asks the L1. */
  get nextRequest(): Int {
    return Math.min(this.pipeline.loads.dueAt, this.pipeline.stores.dueAt);
  }

  /** The first cycle in which dispatch could reach an access that may not hit, or the last of so many instructions. */
  nextStop(stream: OpStream, instructions: Int): Int {
    const { pipeline } = this;
    if (this.awaitedLine !== NO_LINE || pipeline.stalledUntil === Time.Open) return Time.Open;
    this.lookAhead(stream);
    let last: Int = instructions - 1;
    if (stream.lookedUp < stream.stepsEnd)
      last = Math.min(last, stream.steps[stream.lookedUp + Step.Instruction]);
    return pipeline.earliestDispatch(Math.max(0, last - stream.dispatched));
  }

  /** Looks up the access that is being dispatched. */
  private lookUp(stream: OpStream, access: Int): void {
    stream.steps[stream.step + Step.Entry] = this.pipeline.loads.lookUp(access);
    stream.lookedUp += Step.Stride;
    // A miss may make its set contested.
    if (stream.steps[stream.step + Step.Entry] !== Slot.None) this.lookAhead(stream);
  }

  /**
   * Looks up the accesses to come, for as long as they hit.
   * @noinline
   */
  private lookAhead(stream: OpStream): void {
    const { l1, hitWatcher } = this.port.hierarchy;
    if (hitWatcher) return;
    const { id } = this;
    const { loads } = this.pipeline;
    const { hasContests } = loads;
    const { steps } = stream;
    const end: Int = Math.min(stream.stepsEnd, stream.step + this.reach * Step.Stride);
    let step: Int = stream.lookedUp;
    for (; step < end; step += Step.Stride) {
      const access = steps[step + Step.Access];
      if (access < 0) break;
      // The way predictor finds most lines, which saves a call.
      let entry: Int = l1.wayPredictor[l1.predictorIndex(id, lineOf(access))] | writeBit(access);
      if (hasContests || l1.permitted[entry] !== access) entry = loads.lookUp(access);
      if (entry === Slot.None) break;
      steps[step + Step.Entry] = entry;
    }
    if (step === end) this.reach = Math.min(2 * this.reach, Reach.Most);
    stream.lookedUp = step;
  }

  /**
   * Dispatch has reached a line of code that was absent. Fetch asks for it, and for the later ones that it can see.
   * @noinline
   */
  private fetch(stream: OpStream, line: Int): void {
    const { fetch } = this.port.hierarchy;
    const { steps } = stream;
    if (!fetch) return;
    this.context.tracker?.begin(this.id, line, steps[stream.step + Step.Origin]);
    if (this.hasCode(line)) {
      stream.lookedUp += Step.Stride;
      return;
    }
    this.awaitedLine = line;
    fetch.request(this.id, line, ++this.fetchClock);
    for (let step: Int = stream.step + Step.Stride; step < stream.fetchesEnd; step += Step.Stride) {
      const later: Int = ~steps[step + Step.Access];
      if (later < 0 || fetch.l1i.hitEntry(this.id, accessTo(later, 0)) !== Slot.None) continue;
      this.context.tracker?.begin(this.id, later, steps[step + Step.Origin]);
      fetch.request(this.id, later, ++this.fetchClock);
    }
  }
}
