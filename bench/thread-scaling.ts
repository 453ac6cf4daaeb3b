/**
 * Programs scaled on the mesh and on the bus: `npx tsx bench/thread-scaling.ts TRACES FOLDER PROGRAM...`.
 * TRACES holds PROGRAM-p1.rtrace, PROGRAM-p2.rtrace and so on to 64. Each report goes to FOLDER/PROGRAM.
 */
import { join } from 'node:path';
import { describeResult } from '../cli/sweep-summary.js';
import { showProgress } from '../cli/terminal.js';
import { sweep } from '../index.js';

const THREADS = [1, 2, 4, 8, 16, 32, 64];

const [traces, folder, ...programs] = process.argv.slice(2);
if (programs.length === 0) throw new Error('name a folder of traces, a folder for results, and programs');

for (const program of programs) {
  const spec = {
    traces: THREADS.map((threads) => join(traces, `${program}-p${threads}.rtrace`)),
    scaling: true,
    vary: { machine: ['default', 'clustered-bus'] },
  };
  const result = await sweep(spec, join(folder, program), { onStage: showProgress });
  console.log(`${program}: ${describeResult(result, join(folder, program))}\n`);
}
