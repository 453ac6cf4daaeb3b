/** Gets a chip to a place in the trace, with warm caches, and simulates on from there. */
import type { Entry } from '../../compiler/compile.js';
import type { Engine } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { ratio } from '../../support/format.js';
import type { Checkpoint, Cut } from '../cut.js';
import type { DetailOptions } from '../detailed-run.js';
import type { Findings } from '../explain/findings.js';
import { measurementBetween } from '../gates.js';
import { scaledCopy, type Measurement } from '../measurement.js';
import { Replay, type ReplayOptions } from '../replay.js';
import type { SightedContention } from '../sync/contention.js';
import { MruWarmer, WRITTEN_BACK } from './mru.js';
import type { Profile } from './profile/profile.js';
import type { Region } from './regions.js';
import { gateAt, gatedMarks, spansOf, type Span } from './spans.js';
import { firstLeadIn, hasLongMemory, leadInStart, WarmUpSteps, type LeadIn } from './warm-up.js';

/** The result of simulating one region in detail. It is plain data, so a worker can return it. */
export interface Point {
  readonly measurement: Measurement;
  readonly contention: readonly SightedContention[];
  readonly findings?: Findings;
  /** Those two are of the point's whole span, of which the point is this share. */
  readonly share: number;
  readonly engine: Engine;
}

/** Threads that have drifted further apart than this start from the caches of a mark among them. */
const LONGEST_GAP_SLICES = 2;
/** The instruction caches see at most so many of the slices that train the predictors. */
const FETCHED_SLICES = 32;

export class PointRunner {
  private readonly replay: Replay;
  private readonly mru: MruWarmer;
  private readonly steps: WarmUpSteps;
  private readonly emptyChip: () => void;
  /** The chip has seen all that comes before the mark `reached`, and nothing that comes after `frontier`. */
  private reached = 0;
  private frontier = 0;
  /** Whether it stopped between those two, after a point. */
  private ranOn = false;

  constructor(
    readonly profile: Profile,
    private readonly machine: Machine,
    options?: ReplayOptions,
  ) {
    const replay = (this.replay = new Replay(profile.trace, machine, options));
    const mru = (this.mru = new MruWarmer(replay, profile));
    const entries: Entry[] = [
      [mru, 'survey'],
      [mru, 'replayTouches'],
      [mru.filter, 'offerColumn'],
    ];
    replay.compile({ entries, constants: [profile, profile.index.views] });
    this.emptyChip = replay.snapshot();
    this.steps = new WarmUpSteps(profile, machine);
  }

  /**
   * Simulates some regions, which are in program order. Under `carry` and `all`, one that lies after the last point finds
   * the chip as that point left it.
   */
  *run(
    regions: readonly Region[],
    leadIn: LeadIn = firstLeadIn(this.machine, this.profile.threads),
  ): Generator<Point> {
    for (const span of spansOf(this.profile, regions, leadIn.timed)) {
      this.reach(span.from, leadIn, span.points[0].from);
      yield* this.runSpan(span, leadIn.chip < Infinity);
    }
  }

  /** Simulates from a checkpoint that is not the profile's own, warming on to it from a mark just before if there is one. */
  runFrom(checkpoint: Checkpoint, near: number, cut: Cut, options: DetailOptions): Point {
    const { replay, profile } = this;
    const { marks } = profile;
    const isWithin = (blocks: readonly number[], limits: readonly number[]): boolean =>
      blocks.every((count, thread) => count <= limits[thread]);
    const precedes = (mark: number): boolean => isWithin(profile.cut(mark).blocks, checkpoint.blocks);
    const earliest = marks[near].slices - LONGEST_GAP_SLICES;
    let mark = near;
    while (mark > 0 && !precedes(mark) && marks[mark - 1].slices >= earliest) mark--;
    const start = precedes(mark) ? mark : near;
    // No check could show that a predictor has learnt enough, so it sees every branch.
    const leadIn = firstLeadIn(this.machine, this.profile.threads);
    this.reach(start, this.machine.sampling.warmup === 'carry' ? { ...leadIn, branches: Infinity } : leadIn);
    if (precedes(mark)) replay.warm({ blocks: checkpoint.blocks, events: checkpoint.sync.events });
    replay.skip(checkpoint);
    const point = this.pointOf(replay.detail(cut, options));
    const { blocks } = this.position();
    this.reached = start;
    this.ranOn = false;
    for (this.frontier = start + 1; this.frontier < marks.length - 1; this.frontier++)
      if (isWithin(blocks, profile.cut(this.frontier).blocks)) break;
    return point;
  }

  /** Where the last point ended. */
  position(): Checkpoint {
    return this.replay.checkpoint();
  }

  /** See `Replay.saveCode`. */
  saveCode(): void {
    this.replay.saveCode();
  }

  /** The next point starts from an empty chip. */
  forget(): void {
    if (this.frontier === 0) return;
    this.emptyChip();
    this.replay.skip(this.profile.checkpoint(0));
    this.reached = this.frontier = 0;
  }

  /** The lead-in is counted back from the mark `point`. */
  private reach(mark: number, leadIn: LeadIn, point: number = mark): void {
    const { profile, replay } = this;
    const { warmup } = this.machine.sampling;
    const carries = warmup === 'carry' || warmup === 'all';
    let earliest = Math.min(mark, leadInStart(profile, point, leadIn.chip));
    // The chip has just been through the rest of the lead-in.
    if (carries && this.ranOn && this.frontier <= mark) earliest = Math.max(earliest, this.frontier);
    const start = profile.checkpointUpTo(earliest);
    const goesOn = this.frontier <= (this.reached === this.frontier ? mark : start);
    if (!goesOn || !carries) this.forget();
    if (start > this.reached) {
      if (warmup === 'carry' || warmup === 'mru') this.catchUp(start, leadIn);
      const trained = Math.max(this.reached, leadInStart(profile, point, leadIn.branches));
      const fetched = Math.min(start, Math.max(trained, leadInStart(profile, point, FETCHED_SLICES)));
      if (trained < fetched) replay.warmBranches(profile.cut(trained), profile.cut(fetched));
      if (fetched < start) replay.warmBranches(profile.cut(fetched), profile.cut(start), true);
      replay.skip(profile.checkpoint(start));
    }
    if (Math.max(start, this.reached) < mark) replay.warm(profile.cut(mark));
    // Contention is counted from the last skip, which must not lie before the last point.
    else if (start <= this.reached) replay.skip(replay.checkpoint());
  }

  /** Gives the caches the lines used since the last point. */
  private catchUp(mark: number, { isCheck }: LeadIn): void {
    const { reached } = this;
    const { firstMarks, runners } = this.profile.index;
    // The profile's recent lines are of data alone.
    this.replay.warmCode((block) => firstMarks[block] > reached && firstMarks[block] <= mark, runners);
    const steps =
      this.machine.sampling.warmup === 'carry' ? this.steps.between(reached, mark) : [reached, mark];
    for (let at = 1; at < steps.length; at++)
      this.mru.warm(
        steps[at - 1],
        steps[at],
        !hasLongMemory(this.machine),
        isCheck ? WRITTEN_BACK.inCheck : WRITTEN_BACK.usual,
      );
  }

  private runSpan(span: Span, mayEndEarly: boolean): Point[] {
    const { profile, replay } = this;
    const { points } = span;
    const marks = gatedMarks(span);
    const { to: last } = points[points.length - 1];
    this.ranOn = mayEndEarly && last < span.to;
    this.reached = this.ranOn ? last : span.to;
    this.frontier = span.to;
    if (marks.length === 0) return [this.pointOf(replay.detail(profile.cut(span.to)))];

    const gates = marks.map((mark) => gateAt(profile, mark));
    const readings = replay.detailThrough(profile.cut(span.to), { gates, endsEarly: this.ranOn });
    const whole = this.pointOf(readings[marks.length]);
    const readingAt = (mark: number): Measurement =>
      mark === span.from ? scaledCopy(whole.measurement, 0) : readings[[...marks, span.to].indexOf(mark)];
    return points.map(({ from, to }) => {
      const measurement = measurementBetween(readingAt(from), readingAt(to));
      return {
        ...whole,
        measurement,
        share: ratio(instructionsIn(measurement), instructionsIn(whole.measurement)),
      };
    });
  }

  private pointOf(measurement: Measurement): Point {
    const { replay } = this;
    return {
      measurement,
      contention: replay.sightedContention(),
      findings: replay.findings(),
      share: 1,
      engine: replay.engine,
    };
  }
}

function instructionsIn({ threadInstructions }: Measurement): number {
  return threadInstructions.reduce((sum, instructions) => sum + instructions, 0);
}
