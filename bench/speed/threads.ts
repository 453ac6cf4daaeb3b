/** How the host's time and memory grow with the threads. */
import { basename, join } from 'node:path';
import { simulate } from '../../replay/simulate.js';
import { formatPercent } from '../../support/format.js';
import { withTrace } from '../../traces/open.js';
import { startTable } from './rows.js';
import { writeSweeps } from './synthetic.js';
import { peakMiBOf, timeInTurns } from './timing.js';

/** Twice an L1, so that a sweep misses on every line that it moves to, however many threads there are. */
const SWEEP_BYTES = 64 * 1024;
const ACCESSES = 2 ** 24;
/** With lines of 64 bytes, one access in 128 and one in 32 miss. */
const STEP_BYTES = [0.5, 2];

const MACHINES = {
  bus: { machine: 'clustered-bus' },
  'mesh, packet': { machine: 'default', set: { 'noc.model': 'packet' } },
  'mesh, flit': { machine: 'default' },
};

type Pair = readonly [name: string, few: string, many: string];

/** Of `traces`, it takes those named PROGRAM-p8, -p64 and -p1024. If there are none, it makes its own. */
export function threadScaling(traces: readonly string[], scratch: string): void {
  const sweeps = (threads: number, stepBytes: number, accesses: number = ACCESSES): string => {
    const path = join(scratch, `sweeps-${stepBytes}-p${threads}.rtrace`);
    writeSweeps(path, SWEEP_BYTES, accesses, threads, stepBytes);
    return path;
  };
  const pairs = traces
    .filter((path) => path.endsWith('-p8.rtrace'))
    .map((path): Pair => [basename(path, '-p8.rtrace'), path, path.replace(/-p8\.rtrace$/, '-p64.rtrace')])
    .filter(([, , many]) => traces.includes(many));
  const largest = traces.filter((path) => path.endsWith('-p1024.rtrace'));
  if (pairs.length + largest.length === 0) {
    pairs.push(...STEP_BYTES.map((step): Pair => ['sweeps', sweeps(8, step), sweeps(64, step)]));
    largest.push(sweeps(1024, STEP_BYTES[1], ACCESSES / 4));
  }
  if (pairs.length > 0) compare(pairs);
  for (const path of largest) {
    const [first, second] = [peakMiBOf([path]), peakMiBOf([path])].map(Math.round);
    console.log(`${basename(path)} on default: ${first} MiB at the peak, and ${second} in a second run`);
  }
}

function compare(pairs: readonly Pair[]): void {
  const heads = ['', 'L1 misses, 8', 'L1 misses, 64', 'ns an access, 8', 'at 64', 'ratio', 'fastest turns'];
  const print = startTable('64 threads against 8, warmed up', heads);
  for (const [name, ...paths] of pairs) {
    withTrace(paths[0], {}, (fewTrace) =>
      withTrace(paths[1], {}, (manyTrace) => {
        for (const [chip, options] of Object.entries(MACHINES)) {
          const l1s: { accesses: number; missRate: number }[] = [];
          const { few, many } = timeInTurns({
            few: () => (l1s[0] = simulate(fewTrace, options).l1),
            many: () => (l1s[1] = simulate(manyTrace, options).l1),
          });
          const work = l1s[1].accesses / l1s[0].accesses;
          print(
            `${name}, ${chip}`,
            ...l1s.map(({ missRate }) => formatPercent(missRate, 2)),
            ...[few, many].map(({ seconds }, at) => ((1e9 * seconds) / l1s[at].accesses).toFixed(1)),
            (many.seconds / few.seconds / work).toFixed(2),
            (many.fastest / few.fastest / work).toFixed(2),
          );
        }
      }),
    );
  }
}
