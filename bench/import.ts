/**
 * Times `reprise import` as a whole process: `node dist/bench/import.js [FOLDER...]`.
 * Without a SynchroTrace folder it makes one, of the sample radix-p8 with each thread's computation ten times over.
 */
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { table } from '../cli/table.js';
import { formatCount } from '../support/format.js';
import { packagePath } from '../support/paths.js';
import { EventParser, Line } from '../traces/synchrotrace/event-parser.js';
import { exportSynchroTrace } from '../traces/synchrotrace/export/export.js';
import { listFolder } from '../traces/synchrotrace/folder.js';
import { scanFile } from '../traces/bytes/scanner.js';
import { median } from './statistics.js';

const RUNS = 5;
const REPEATS = 10;

function makeFolder(folder: string): string {
  exportSynchroTrace('radix-p8', folder);
  for (const { path } of listFolder(folder).threadFiles) {
    const computation = gzipSync(
      gunzipSync(readFileSync(path))
        .toString()
        .replace(/^[^@].*\n/gm, ''),
    );
    for (let repeat = 1; repeat < REPEATS; repeat++) appendFileSync(path, computation);
  }
  return folder;
}

function countEvents(folder: string): number {
  let events = 0;
  listFolder(folder).threadFiles.forEach(({ path }, thread) =>
    scanFile(path, (scanner) => {
      const parser = new EventParser(scanner, thread + 1);
      for (let line = parser.next(); line !== Line.EndOfFile; line = parser.next())
        events += Number(line !== Line.Marker);
    }),
  );
  return events;
}

function secondsToImport(folder: string, output: string): number {
  const start = performance.now();
  execFileSync(process.execPath, [packagePath('dist', 'cli', 'main.js'), 'import', folder, '-o', output], {
    stdio: 'pipe',
  });
  return (performance.now() - start) / 1000;
}

const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
try {
  const given = process.argv.slice(2);
  const rows = (given.length > 0 ? given : [makeFolder(join(scratch, 'radix-p8-long'))]).map((folder) => {
    const events = countEvents(folder);
    const times = Array.from({ length: RUNS }, () => secondsToImport(folder, join(scratch, 'out.rtrace')));
    const rates = [median(times), Math.max(...times), Math.min(...times)].map((seconds) =>
      (events / seconds / 1e6).toFixed(2),
    );
    return [basename(folder), formatCount(events), ...rates];
  });
  console.log(table([['folder', 'events', 'million a second: median', 'slowest', 'fastest'], ...rows]));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
