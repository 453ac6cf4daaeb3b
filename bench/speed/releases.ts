/** Whole runs of the command, side by side with an older release and with an empty cache. */
import { basename } from 'node:path';
import { messageOf } from '../../support/errors.js';
import { formatRatio, startTable } from './rows.js';
import { runCommand, runWithEmptyCache, timeInTurns } from './timing.js';

/** `release` is the folder of another build of Reprise. */
export function startUp(release: string | undefined): void {
  const print = startTable('reprise run fft', ['', 'seconds', 'fastest turn', 'share of the release']);
  const { again, first, older } = timeInTurns({
    again: () => runCommand(['fft']),
    first: () => runWithEmptyCache(['fft']),
    older: () => release && runCommand(['fft'], { root: release }),
  });
  const rows = {
    'module on disk': again,
    'first run on the chip': first,
    ...(release && { release: older }),
  };
  for (const [name, { seconds, fastest }] of Object.entries(rows))
    print(name, seconds.toFixed(3), fastest.toFixed(3), release ? (seconds / older.seconds).toFixed(2) : '');
}

/** On the machine `default`. */
export function wholePrograms(paths: readonly string[], release: string | undefined): void {
  const heads = ['', 'seconds', 'M accesses/s', 'release, s', 'speed-up', 'fastest turns', 'cycles/release'];
  const print = startTable('Programs on the default machine, as whole processes', heads);
  for (const path of paths) {
    const name = basename(path, '.rtrace');
    let root = release;
    try {
      if (root) runCommand([path], { root, command: 'info' });
    } catch (error) {
      console.log(`${name}: the release cannot open it: ${messageOf(error).trim()}`);
      root = undefined;
    }
    const results: Record<string, ReturnType<typeof runCommand>> = {};
    const { ours, older } = timeInTurns({
      ours: () => (results.ours = runCommand([path])),
      older: () => root && (results.older = runCommand([path], { root })),
    });
    const compared = root
      ? [
          older.seconds.toFixed(2),
          formatRatio(older.seconds / ours.seconds),
          formatRatio(older.fastest / ours.fastest),
          (results.ours.cycles / results.older.cycles).toFixed(4),
        ]
      : [];
    print(
      name,
      ours.seconds.toFixed(2),
      (results.ours.l1.accesses / ours.seconds / 1e6).toFixed(1),
      ...compared,
    );
  }
}
