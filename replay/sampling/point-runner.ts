/** Gets a chip to a place in the trace, with warm caches, and simulates on from there. */
import type { Entry } from '../../compiler/compile.js';
import type { Engine } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { ratio } from '../../support/format.js';
import type { Checkpoint, Cut } from '../cut.js';
import type { DetailOptions } from '../detailed-run.js';
import type { Findings } from '../explain/findings.js';
import type { Measurement } from '../measurement.js';
import { Replay, type ReplayOptions } from '../replay.js';
import type { SightedContention } from '../sync/contention.js';
import { MruWarmer, WRITTEN_BACK } from './mru.js';
import type { Profile } from './profile/profile.js';
import { MarkKind, Place } from './profile/records.js';
import type { Region } from './regions.js';
import { firstLeadIn, hasLongMemory, leadInStart, WarmUpSteps, type LeadIn } from './warm-up.js';

/** The result of simulating one region in detail. It is plain data, so a worker can return it. */
export interface Point {
  readonly measurement: Measurement;
  readonly contention: readonly SightedContention[];
  readonly findings?: Findings;
  readonly engine: Engine;
}

/** Threads that have drifted further apart than this start from the caches of a mark among them. */
const LONGEST_GAP_SLICES = 2;
/** As a share of a thread's part of a region. Any less of a rest would not show its pace. */
const LONGEST_OPENING = 1 / 4;

export class PointRunner {
  private readonly replay: Replay;
  private readonly mru: MruWarmer;
  private readonly steps: WarmUpSteps;
  private readonly emptyChip: () => void;
  /** The chip has seen all that comes before the mark `reached`, and nothing that comes after `frontier`. */
  private reached = 0;
  private frontier = 0;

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

  /** Under `carry` and `all`, a point that lies after the last one finds the chip as that one left it. */
  run(region: Region, leadIn: LeadIn = firstLeadIn(this.machine)): Point {
    this.reach(region.from, leadIn);
    this.reached = this.frontier = region.to;
    return this.measure(this.profile.cut(region.to), { openings: this.openingsOf(region) });
  }

  /** Simulates from a checkpoint that is not the profile's own, warming on to it from a mark just before if there is one. */
  runFrom(checkpoint: Checkpoint, near: number, cut: Cut, options: DetailOptions): Point {
    const { replay, profile } = this;
    const { marks } = profile;
    const isWithin = (blocks: readonly number[], limits: readonly number[]): boolean =>
      blocks.every((count, thread) => count <= limits[thread]);
    const precedes = (mark: number): boolean => isWithin(profile.cut(mark).blocks, checkpoint.blocks);
    const earliest = marks[near].instructions - LONGEST_GAP_SLICES * profile.options.sliceInstructions;
    let mark = near;
    while (mark > 0 && !precedes(mark) && marks[mark - 1].instructions >= earliest) mark--;
    const start = precedes(mark) ? mark : near;
    // No check could show that a predictor has learnt enough, so it sees every branch.
    const leadIn = firstLeadIn(this.machine);
    this.reach(start, this.machine.sampling.warmup === 'carry' ? { ...leadIn, branches: Infinity } : leadIn);
    if (precedes(mark)) replay.warm({ blocks: checkpoint.blocks, events: checkpoint.sync.events });
    replay.skip(checkpoint);
    const point = this.measure(cut, options);
    const { blocks } = this.position();
    this.reached = start;
    for (this.frontier = start + 1; this.frontier < marks.length - 1; this.frontier++)
      if (isWithin(blocks, profile.cut(this.frontier).blocks)) break;
    return point;
  }

  /** Where the last point ended. */
  position(): Checkpoint {
    return this.replay.checkpoint();
  }

  /** The next point starts from an empty chip. */
  forget(): void {
    if (this.frontier === 0) return;
    this.emptyChip();
    this.replay.skip(this.profile.checkpoint(0));
    this.reached = this.frontier = 0;
  }

  private reach(mark: number, leadIn: LeadIn): void {
    const { profile, replay } = this;
    const { warmup } = this.machine.sampling;
    const start = profile.checkpointUpTo(leadInStart(profile, mark, leadIn.chip));
    const goesOn = this.frontier <= (this.reached === this.frontier ? mark : start);
    if (!goesOn || (warmup !== 'carry' && warmup !== 'all')) this.forget();
    if (start > this.reached) {
      if (warmup === 'carry' || warmup === 'mru') this.catchUp(start, leadIn);
      const trained = Math.max(this.reached, leadInStart(profile, mark, leadIn.branches));
      if (trained < start) replay.warmBranches(profile.cut(trained), profile.cut(start));
      replay.skip(profile.checkpoint(start));
    }
    if (Math.max(start, this.reached) < mark) replay.warm(profile.cut(mark));
  }

  /** Gives the caches the lines used since the last point. */
  private catchUp(mark: number, { isCheck }: LeadIn): void {
    const { reached } = this;
    const { firstMarks } = this.profile.index;
    // The profile's recent lines are of data alone.
    this.replay.warmCode((block) => firstMarks[block] > reached && firstMarks[block] <= mark);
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

  /** See `Ramps`. An opening fills the reorder buffer twice. */
  private openingsOf(region: Region): number[] | undefined {
    const { profile } = this;
    const { model, robEntries } = this.machine.core;
    if (model !== 'ooo') return undefined;
    const { from } = region;
    return profile.trace.threads.map((_, thread) => {
      const share = ratio(2 * robEntries, profile.grown(region, thread, Place.Instructions));
      const wasRunning =
        profile.marks[from].kind !== MarkKind.Barrier && !profile.place(from, thread, Place.Halted);
      if (!wasRunning || share === 0 || share > LONGEST_OPENING) return 0;
      return (
        profile.place(from, thread, Place.Blocks) +
        Math.ceil(share * profile.grown(region, thread, Place.Blocks))
      );
    });
  }

  private measure(cut: Cut, options?: DetailOptions): Point {
    const { replay } = this;
    return {
      measurement: replay.detail(cut, options),
      contention: replay.sightedContention(),
      findings: replay.findings(),
      engine: replay.engine,
    };
  }
}
