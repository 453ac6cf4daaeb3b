/**
 * How the host's time and memory grow with the threads: `node dist/bench/scaling.js [FOLDER]`.
 * FOLDER holds traces named PROGRAM-pTHREADS.rtrace. Each program with 8 and 64 threads is timed on `clustered-bus`,
 * and each with 1,024 is replayed on a 32×32 mesh. Without a folder, the bundled FFT is timed.
 */
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { formatBytes, formatPercent } from '../support/format.js';
import { median } from './statistics.js';

const RUNS = 5;

interface Cost {
  /** CPU time for each L1 access, on all of the process's threads. */
  readonly nanoseconds: number;
  readonly seconds: number;
  readonly missRate: number;
  readonly peakBytes: number;
}

/** Of the last of some replays in this process. The first one also pays for compiling the simulator. */
function replayHere(trace: string, machine: string, replays: number): Cost {
  for (let left = replays; left > 1; left--) simulate(trace, { machine });
  const before = process.cpuUsage();
  const { l1 } = simulate(trace, { machine });
  const { user, system } = process.cpuUsage(before);
  return {
    nanoseconds: (1000 * (user + system)) / l1.accesses,
    seconds: (user + system) / 1e6,
    missRate: l1.missRate,
    peakBytes: 1024 * process.resourceUsage().maxRSS,
  };
}

function replayApart(trace: string, machine: string, replays: number): Cost {
  const args = [fileURLToPath(import.meta.url), '--machine', machine, '--replays', String(replays), trace];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })) as Cost;
}

function busRow([few, many]: readonly string[], replays: number): string[] {
  // In turn, so that a host that slows down does so for both.
  const runs = Array.from({ length: RUNS }, () =>
    [few, many].map((trace) => replayApart(trace, 'clustered-bus', replays)),
  );
  const times = [0, 1].map((side) => median(runs.map((run) => run[side].nanoseconds)));
  const ratios = runs.map(([atFew, atMany]) => atMany.nanoseconds / atFew.nanoseconds);
  return [
    `${basename(few, '.rtrace').replace(/-p8$/, '')}, ${replays === 1 ? 'first replay' : 'compiled'}`,
    ...runs[0].map(({ missRate }) => formatPercent(missRate, 2)),
    ...times.map((time) => time.toFixed(1)),
    (times[1] / times[0]).toFixed(2),
    `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`,
  ];
}

function report(folder: string | undefined): void {
  const traces = folder === undefined ? [] : readdirSync(folder).map((name) => join(folder, name));
  const pairs = traces
    .filter((path) => path.endsWith('-p8.rtrace'))
    .map((path) => [path, path.replace(/-p8\.rtrace$/, '-p64.rtrace')])
    .filter(([, many]) => existsSync(many));
  const rows = (folder === undefined ? [['fft', 'fft-p64']] : pairs).flatMap((pair) => [
    busRow(pair, 1),
    busRow(pair, 3),
  ]);
  const heading = [
    'clustered-bus',
    'L1 misses, 8',
    '64',
    'ns an access, 8',
    '64',
    'ratio',
    `of ${RUNS} runs`,
  ];
  console.log(table([heading, ...rows]));

  for (const trace of traces.filter((path) => path.endsWith('-p1024.rtrace'))) {
    const { seconds, peakBytes } = replayApart(trace, 'default', 1);
    console.log(
      `\n${basename(trace)} on a 32×32 mesh: ${seconds.toFixed(1)} s of CPU, ${formatBytes(peakBytes)} at the peak`,
    );
  }
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { machine: { type: 'string' }, replays: { type: 'string' } },
});
if (values.machine === undefined) report(positionals.at(0));
else console.log(JSON.stringify(replayHere(positionals[0], values.machine, Number(values.replays ?? 1))));
