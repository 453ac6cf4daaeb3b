/** `npm run bench:dram -- [TRACE...]`: the CPU time of memory-bound replays with DRAM, over that without. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { table } from '../cli/table.js';
import type { Settings } from '../models/settings/spec.js';
import { simulate } from '../replay/simulate.js';
import { formatPercent } from '../support/format.js';
import { withTrace } from '../traces/open.js';
import { writeSweeps } from './speed/synthetic.js';
import { cpuMilliseconds, timeInTurns } from './speed/timing.js';

const MACHINES: Readonly<Record<string, Settings>> = {
  'a channel a tile': {},
  'one channel': { 'memory.controllers': 1 },
  'one channel, prefetching': { 'memory.controllers': 1, 'prefetch.degree': 4 },
};
/** Small enough that nearly every miss goes to memory. */
const SMALL_L2 = { 'l2.size': '64KiB' };

function rowsFor(path: string): string[][] {
  return withTrace(path, {}, (trace) =>
    Object.entries(MACHINES).map(([name, settings]) => {
      const replay = (model: string): ReturnType<typeof simulate> =>
        simulate(trace, { set: { ...SMALL_L2, ...settings, 'memory.model': model } });
      const times = timeInTurns(
        { fixed: () => replay('fixed'), dram: () => replay('dram') },
        cpuMilliseconds,
      );
      const { l2, dram } = replay('dram');
      return [
        basename(path),
        name,
        formatPercent(l2.missRate, 0),
        formatPercent(dram.gbPerSecond / dram.peakGbPerSecond, 0),
        times.fixed.seconds.toFixed(2),
        times.dram.seconds.toFixed(2),
        formatPercent(times.dram.seconds / times.fixed.seconds - 1, 0),
      ];
    }),
  );
}

const folder = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
try {
  const traces = process.argv.slice(2);
  if (traces.length === 0) {
    traces.push(join(folder, 'sweeps'));
    writeSweeps(traces[0], 2 ** 24, 2 ** 22);
  }
  const headings = ['Trace', 'machine', 'L2 misses', 'of peak', 'fixed, s', 'DRAM, s', 'added'];
  console.log(table([headings, ...traces.flatMap(rowsFor)], 2));
} finally {
  rmSync(folder, { recursive: true });
}
