/** Warm-up by most-recently-used replay. */
import { tileCount } from '../../models/settings/machine.js';
import type { Replay } from '../replay.js';
import { Geometry, lineOf } from './profile/pages.js';
import type { Profile } from './profile/profile.js';

/** Sets fill unevenly, so a cache holds some lines that are older than its capacity says. */
const DEPTH = 1.25;

/** Replays the lines used last before a checkpoint, oldest first, each by its last writer and its readers since. */
export function warmRecentLines(replay: Replay, profile: Profile, mark: number): void {
  const { machine } = replay;
  const { threads, pages, highs, lows } = profile.index.views;
  const sharedLines = Math.ceil((DEPTH * tileCount(machine) * machine.l2.size) / Geometry.LineBytes);
  const touches = profile.recentTouches(mark, sharedLines);

  // What a thread has followed with more lines than its private caches hold can go straight to the shared cache.
  const room = new Int32Array(profile.threads).fill(
    Math.ceil((DEPTH * Math.max(machine.l1.size, machine.privateL2.size)) / Geometry.LineBytes),
  );
  const privateFrom = new Int32Array(profile.threads);
  const readers = new Uint8Array(highs.length * Geometry.PageLines);
  for (let at = 0; at < touches.length; at++) {
    const line = lineOf(pages, touches[at]);
    if ((touches[at] & 1) === 0 && readers[line] < 2) readers[line]++;
    const thread = threads[touches[at] >> Geometry.ViewShift];
    if (room[thread] <= 0) continue;
    room[thread]--;
    privateFrom[thread] = at;
  }

  const step = Math.min(machine.lineBytes, Geometry.LineBytes);
  for (let at = touches.length - 1; at >= 0; at--) {
    const touch = touches[at];
    const thread = threads[touch >> Geometry.ViewShift];
    const page = pages[touch >> Geometry.ViewShift];
    const low = lows[page] | (((touch >> 1) & (Geometry.PageLines - 1)) << Geometry.LineShift);
    const write = (touch & 1) === 1;
    const shared = readers[lineOf(pages, touch)] > 1;
    for (let offset = 0; offset < Geometry.LineBytes; offset += step) {
      // A recent line is preloaded too, which spares its miss the way to memory.
      const preloaded = replay.preload(thread, highs[page], low | offset, write, shared);
      if (!preloaded || at <= privateFrom[thread]) replay.touch(thread, highs[page], low | offset, write);
    }
  }
}
