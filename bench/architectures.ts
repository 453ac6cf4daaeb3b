/**
 * SynchroTrace's second study, of scaling from Arm and from x86 traces: `node dist/bench/architectures.js FOLDER [CORE]`.
 * FOLDER holds traces named PROGRAM-arm64-pTHREADS.rtrace and PROGRAM-x86-pTHREADS.rtrace. Each is replayed on
 * `clustered-bus` with a core for each thread. CORE is `cpi`, the default, or `ooo`.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { formatPercent } from '../support/format.js';

const [folder, model = 'cpi'] = process.argv.slice(2);
if (folder === undefined) throw new Error('usage: node dist/bench/architectures.js FOLDER [cpi|ooo]');

const files = readdirSync(folder);
const cases = files
  .flatMap((file) => {
    const [, program, threads] = /^(.*)-arm64-p(\d+)\.rtrace$/.exec(file) ?? [];
    return files.includes(`${program}-x86-p${threads}.rtrace`) ? [{ program, threads: Number(threads) }] : [];
  })
  .sort((a, b) => a.program.localeCompare(b.program) || a.threads - b.threads);

/** For each program, the cycles of its fewest threads on each architecture. */
const baselines = new Map<string, number[]>();
const rows = cases.map(({ program, threads }) => {
  const results = ['arm64', 'x86'].map((architecture) =>
    simulate(join(folder, `${program}-${architecture}-p${threads}.rtrace`), {
      machine: 'clustered-bus',
      set: { cores: threads, 'core.model': model },
    }),
  );
  const cycles = results.map((result) => result.cycles);
  if (!baselines.has(program)) baselines.set(program, cycles);
  const gains = cycles.map((own, side) => baselines.get(program)![side] / own);
  return [
    program,
    String(threads),
    ...results.map(({ instructions }) => (instructions / 1e6).toFixed(1)),
    ...cycles.map((own) => (own / 1e6).toFixed(1)),
    formatPercent(cycles[0] / cycles[1] - 1),
    ...gains.map((gain) => gain.toFixed(2)),
    formatPercent(gains[0] / gains[1] - 1),
    String(results[0].sync.relaxed + results[1].sync.relaxed),
  ];
});
const heading = ['Program', 'Threads', 'M instructions, Arm', 'x86', 'M cycles, Arm', 'x86', 'Arm over x86'];
console.log(table([[...heading, 'Speed-up, Arm', 'x86', 'Arm over x86', 'Relaxed'], ...rows]));
