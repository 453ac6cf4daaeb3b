import { privateBytes, tileCount } from '../../models/settings/machine.js';
import type { Int } from '../../support/int.js';
import type { Replay } from '../replay.js';
import { Geometry, lineOf, type Views } from './profile/pages.js';
import type { Profile } from './profile/profile.js';
import { MruFilter } from './profile/mru-filter.js';

/** Sets fill unevenly, so a cache holds some lines that are older than its capacity says. */
const DEPTH = 1.25;
/** The last level holds older ones still, since it does not see the hits above it. */
const SHARED_DEPTH = 2;

/** Warm-up by most-recently-used replay. */
export class MruWarmer {
  readonly filter: MruFilter;

  private readonly views: Views;
  private readonly sharedLines: number;
  private readonly privateLines: number;
  private readonly l1Lines: number;
  /** By thread: how many of its touches are newer than the one at hand, or as new. */
  private readonly depths: Int32Array;
  /** By line, up to 2. */
  private readonly readers: Uint8Array;

  constructor(
    private readonly replay: Replay,
    private readonly profile: Profile,
  ) {
    const { machine } = replay;
    this.views = profile.index.views;
    this.filter = new MruFilter(this.views);
    // Unless the shared cache is inclusive, the private ones may hold lines besides its own.
    const besides = machine.l2.inclusion === 'inclusive' ? 0 : machine.cores * privateBytes(machine);
    const chipBytes = tileCount(machine) * machine.l2.size + besides;
    this.sharedLines = Math.ceil((SHARED_DEPTH * chipBytes) / Geometry.LineBytes);
    this.privateLines = Math.ceil(
      (DEPTH * Math.max(machine.l1.size, machine.privateL2.size)) / Geometry.LineBytes,
    );
    this.l1Lines = Math.ceil((DEPTH * machine.l1.size) / Geometry.LineBytes);
    this.depths = new Int32Array(profile.threads);
    this.readers = new Uint8Array(this.views.highs.length * Geometry.PageLines);
  }

  /** Replays the lines used last before a checkpoint, oldest first, each by its last writer and its readers since. */
  warm(mark: number): void {
    this.filter.start(this.sharedLines);
    this.profile.readRecentTouches(mark, this.filter);
    this.readers.fill(0);
    this.survey();
    this.replayTouches();
  }

  survey(): void {
    const { depths, readers } = this;
    const { threads, pages } = this.views;
    const { kept, length } = this.filter;
    for (let at = 0; at < length; at++) {
      const line = lineOf(pages, kept[at]);
      if ((kept[at] & 1) === 0 && readers[line] < 2) readers[line]++;
      depths[threads[kept[at] >> Geometry.ViewShift]]++;
    }
  }

  replayTouches(): void {
    const { kept, length } = this.filter;
    for (let at = length - 1; at >= 0; at--) this.replayTouch(kept[at]);
  }

  /** A line that is too old to be in the thread's private caches is put straight into the shared one. */
  private replayTouch(touch: Int): void {
    const { replay } = this;
    const { threads, pages, highs, lows } = this.views;
    const thread = threads[touch >> Geometry.ViewShift];
    const page = pages[touch >> Geometry.ViewShift];
    const low = lows[page] | (((touch >> 1) & (Geometry.PageLines - 1)) << Geometry.LineShift);
    const write = (touch & 1) === 1;
    const shared = this.readers[lineOf(pages, touch)] > 1;
    const depth = this.depths[thread]--;
    const step = Math.min(replay.machine.lineBytes, Geometry.LineBytes);
    for (let offset = 0; offset < Geometry.LineBytes; offset += step) {
      // A recent line is preloaded too, which spares its miss the way to memory.
      const preloaded = replay.preload(thread, highs[page], low | offset, write, shared);
      if (preloaded && depth > this.privateLines) continue;
      if (preloaded && depth > this.l1Lines && replay.promote(thread, highs[page], low | offset, write))
        continue;
      replay.touch(thread, highs[page], low | offset, write);
    }
  }
}
