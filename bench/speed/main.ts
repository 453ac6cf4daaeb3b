/**
 * `npm run bench -- [FOLDER]`. FOLDER may hold further .rtrace files, and the reference traces as SynchroTrace text.
 * docs/performance.md says how to read the tables.
 */
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { microBenchmarks } from './micro.js';
import { referenceSubjects, replayTable, subjectAt, type Subject } from './replays.js';
import { writeSweeps } from './synthetic.js';
import { runCommand, timeInTurns } from './timing.js';

const KiB = 1024;

const [folder] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));

function sweeps(name: string, bytes: number, accesses: number): Subject {
  const path = join(scratch, `${name}.rtrace`);
  writeSweeps(path, bytes, accesses);
  return subjectAt(path);
}

try {
  const references = referenceSubjects(folder, scratch);
  const further = (folder === undefined ? [] : readdirSync(folder))
    .filter((file) => file.endsWith('.rtrace'))
    .map((file) => subjectAt(join(folder, file)))
    .filter(({ name }) => !references.some((subject) => subject.name === name));
  const allHits = sweeps('all-hits', 16 * KiB, 3e7);
  console.log(`Warmed up, in one process\n${replayTable([...references, allHits], false)}\n`);

  const lengths = [sweeps('short', 64 * KiB, 2e6), sweeps('ten-times-as-long', 64 * KiB, 2e7)];
  const longReferences = references.filter(({ name }) => name.startsWith('mg'));
  console.log(`As whole processes\n${replayTable([...longReferences, ...lengths, ...further], true)}\n`);

  const { sample } = timeInTurns({ sample: () => runCommand(['fft']) });
  console.log(
    `reprise run fft: ${sample.seconds.toFixed(3)} s, or ${sample.fastest.toFixed(3)} s in the fastest turn\n`,
  );
  console.log(microBenchmarks());
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
