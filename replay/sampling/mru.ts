import type { Int } from '../../support/int.js';
import type { Replay } from '../replay.js';
import { sizeOfChip } from './expected-counts.js';
import { firstBinBeyond } from './profile/chip-distances.js';
import { MruFilter } from './profile/mru-filter.js';
import { Geometry, lineOf, type Views } from './profile/pages.js';
import type { Profile } from './profile/profile.js';

/** Sets fill unevenly, so a cache holds some lines that are older than its capacity says. */
const DEPTH = 1.25;
/** Unless it is a victim cache, the last level holds older ones still, since it does not see the hits above it. */
const SHARED_DEPTH = 2;

/**
 * A dirty line that was reused at this share of the chip's capacity is taken to have been written back. It is below 1,
 * as the lines that a point evicts lie in crowded sets. No one share is right for all sets, so a check tries a lower one.
 */
export const WRITTEN_BACK = { usual: 0.75, inCheck: 0.6 } as const;

const NO_VIEW = -1;

/** Warm-up by most-recently-used replay. */
export class MruWarmer {
  readonly filter: MruFilter;

  private readonly views: Views;
  private readonly chipLines: number;
  /** How many lines are replayed at most. */
  private readonly recentLines: number;
  private readonly privateLines: number;
  private readonly l1Lines: number;
  /** Any other policy would take a line's second visit to the shared cache for a hit. */
  private readonly isLru: boolean;
  private readonly isInclusive: boolean;
  /** The bins of distance from which a use misses in the private caches, and in the shared one too. */
  private readonly firstSharedBin: number;
  private readonly firstMissingBin: number;
  /** By thread: how many of its touches are newer than the one at hand, or as new. */
  private readonly depths: Int32Array;
  /** By thread: the view of the touch before. */
  private readonly lastViews: Int32Array;
  /** By line, up to 2. It is 0 between warm-ups. */
  private readonly readers: Uint8Array;

  constructor(
    private readonly replay: Replay,
    private readonly profile: Profile,
  ) {
    const { machine } = replay;
    this.views = profile.index.views;
    this.chipLines = sizeOfChip(machine).lines;
    this.recentLines = Math.ceil((machine.l2.inclusion === 'victim' ? DEPTH : SHARED_DEPTH) * this.chipLines);
    this.privateLines = Math.ceil(
      (DEPTH * Math.max(machine.l1.size, machine.privateL2.size)) / Geometry.LineBytes,
    );
    this.l1Lines = Math.ceil((DEPTH * machine.l1.size) / Geometry.LineBytes);
    this.isLru = machine.l2.replacement === 'lru';
    this.filter = new MruFilter(this.views, !this.isLru);
    this.firstSharedBin = firstBinBeyond(this.privateLines / DEPTH);
    this.firstMissingBin = firstBinBeyond(this.chipLines);
    this.isInclusive = machine.l2.inclusion === 'inclusive';
    this.depths = new Int32Array(profile.threads);
    this.lastViews = new Int32Array(profile.threads);
    this.readers = new Uint8Array(this.views.highs.length * Geometry.PageLines);
  }

  /**
   * Replays the lines used last between two checkpoints, oldest first, each by its last writer and its readers since.
   * The chip is empty if `since` is 0. With `mayOverlap`, older lines may be replayed too. See `WRITTEN_BACK`.
   */
  warm(since: number, mark: number, mayOverlap: boolean, writtenBack: number): void {
    this.filter.start(this.recentLines, firstBinBeyond(writtenBack * this.chipLines));
    this.profile.readRecentTouches(mark, this.filter, since, mayOverlap);
    this.lastViews.fill(NO_VIEW);
    this.survey();
    // What the private caches hold is older than any of these lines, and must reach a victim cache before them.
    this.replayTouches(since === 0 || this.isInclusive);
  }

  /** Counts each thread's touches and each line's readers, and drops the touches that would leave no trace. */
  survey(): void {
    const { depths, readers } = this;
    const { threads, pages } = this.views;
    const { kept, length } = this.filter;
    let count: Int = 0;
    for (let at: Int = 0; at < length; at++) {
      const line = lineOf(pages, kept[at]);
      const thread = threads[kept[at] >> Geometry.ViewShift];
      const isRead = (kept[at] & 1) === 0;
      // A snoop filter forgets a reader whose copy has gone, and a later read gives the line its age.
      if (!this.isInclusive && isRead && readers[line] > 0 && depths[thread] >= this.privateLines) continue;
      if (isRead && readers[line] < 2) readers[line]++;
      depths[thread]++;
      kept[count++] = kept[at];
    }
    this.filter.length = count;
  }

  replayTouches(mayPreload: boolean): void {
    const { kept, length } = this.filter;
    for (let at: Int = length - 1; at >= 0; at--) this.replayTouch(kept[at], mayPreload);
    for (let at: Int = 0; at < length; at++) this.readers[lineOf(this.views.pages, kept[at])] = 0;
  }

  /** A line that is too old to be in the thread's private caches is put straight into the shared one. */
  private replayTouch(touch: Int, mayPreload: boolean): void {
    const { replay } = this;
    const { threads, pages, highs, lows } = this.views;
    const view: Int = touch >> Geometry.ViewShift;
    const thread = threads[view];
    const high = highs[pages[view]];
    const low = lows[pages[view]] | (((touch >> 1) & (Geometry.PageLines - 1)) << Geometry.LineShift);
    const write = (touch & 1) === 1;
    const shared = this.readers[lineOf(pages, touch)] > 1;
    const depth = this.depths[thread]--;
    if (this.lastViews[thread] !== view) replay.translate(thread, high, low);
    this.lastViews[thread] = view;
    // A recent line is preloaded too, which spares its miss the way to memory.
    const preloads = mayPreload && (this.isLru || depth > this.l1Lines);
    const isReused = !this.isLru && mayPreload && this.wasReused(lineOf(pages, touch));
    const step = Math.min(replay.machine.lineBytes, Geometry.LineBytes);
    for (let offset: Int = 0; offset < Geometry.LineBytes; offset += step) {
      if (isReused) replay.preload(thread, high, low | offset, write, shared);
      const preloaded = preloads && replay.preload(thread, high, low | offset, write, shared);
      if (preloaded && depth > this.privateLines) continue;
      if (preloaded && depth > this.l1Lines && replay.promote(thread, high, low | offset, write)) continue;
      replay.touch(thread, high, low | offset, write);
    }
  }

  /** Whether the line hit in the shared cache within one slice, for which the profile keeps only one touch. */
  private wasReused(line: Int): boolean {
    const bin = this.filter.reuseBins[line];
    return bin >= this.firstSharedBin && bin < this.firstMissingBin;
  }
}
