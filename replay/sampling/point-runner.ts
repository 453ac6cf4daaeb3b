/** Gets a chip to a place in the trace, with warm caches, and simulates on from there. */
import type { Entry } from '../../compiler/compile.js';
import type { Engine } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import type { Checkpoint, Cut } from '../cut.js';
import type { DetailOptions } from '../detailed-run.js';
import type { Findings } from '../explain/findings.js';
import type { Measurement } from '../measurement.js';
import { Replay, type ReplayOptions } from '../replay.js';
import type { SightedContention } from '../sync/contention.js';
import { MruWarmer } from './mru.js';
import type { Profile } from './profile/profile.js';
import type { Region } from './regions.js';

/** The result of simulating one region in detail. It is plain data, so a worker can return it. */
export interface Point {
  readonly measurement: Measurement;
  readonly contention: readonly SightedContention[];
  readonly findings?: Findings;
  readonly engine: Engine;
}

/** Threads that have drifted further apart than this start from the caches of a mark among them. */
const LONGEST_GAP_SLICES = 2;

/**
 * The mark at which the warm-up for a point begins. One that is longer than what precedes the point is shortened.
 * Recent lines teach a branch predictor or an instruction cache nothing, so an out-of-order core gets the slices too.
 */
export function warmupStart(
  { marks, options }: Profile,
  mark: number,
  { sampling: settings, core }: Machine,
): number {
  if (settings.warmup === 'all') return 0;
  if (settings.warmup === 'none' || (settings.warmup === 'mru' && core.model === 'cpi')) return mark;
  const instructions = marks[mark].instructions - settings.warmupSlices * options.sliceInstructions;
  while (mark > 0 && marks[mark].instructions > instructions) mark--;
  return mark;
}

export class PointRunner {
  private readonly replay: Replay;
  private readonly mru: MruWarmer;
  private readonly emptyChip: () => void;
  /** With all that precedes as the warm-up, the chip goes on from the mark at which the last point ended. */
  private reached = Infinity;

  constructor(
    private readonly profile: Profile,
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
  }

  run({ from, to }: Region): Point {
    this.reach(from);
    if (this.machine.sampling.warmup === 'all') this.reached = to;
    return this.measure(this.profile.cut(to));
  }

  /** Simulates from a checkpoint that is not the profile's own, warming on to it from a mark just before if there is one. */
  runFrom(checkpoint: Checkpoint, near: number, cut: Cut, options: DetailOptions): Point {
    const { replay } = this;
    const { marks } = this.profile;
    const precedes = (mark: number): boolean =>
      this.profile.cut(mark).blocks.every((blocks, thread) => blocks <= checkpoint.blocks[thread]);
    const earliest = marks[near].instructions - LONGEST_GAP_SLICES * this.profile.options.sliceInstructions;
    let mark = near;
    while (mark > 0 && !precedes(mark) && marks[mark - 1].instructions >= earliest) mark--;
    this.reach(precedes(mark) ? mark : near);
    if (precedes(mark)) replay.warm({ blocks: checkpoint.blocks, events: checkpoint.sync.events });
    replay.skip(checkpoint);
    return this.measure(cut, options);
  }

  /** Where the last point ended. */
  position(): Checkpoint {
    return this.replay.checkpoint();
  }

  private reach(mark: number): void {
    const { profile, replay } = this;
    const { sampling } = this.machine;
    if (this.reached <= mark) return replay.warm(profile.cut(mark));
    this.emptyChip();
    const start = profile.checkpointUpTo(warmupStart(profile, mark, this.machine));
    if (sampling.warmup === 'mru') {
      // The profile's recent lines are of data alone.
      replay.warmCode((block) => profile.index.firstMarks[block] <= start);
      this.mru.warm(start);
    }
    replay.skip(profile.checkpoint(start));
    if (start < mark) replay.warm(profile.cut(mark));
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
