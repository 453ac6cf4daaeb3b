/**
 * Times `reprise import` as a whole process, and takes its peak memory: `node dist/bench/import.js [TRACE...]`.
 * Without a trace it makes one in each format, short and eight times as long.
 */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { table } from '../cli/table.js';
import { formatBytes, formatCount } from '../support/format.js';
import { packagePath } from '../support/paths.js';
import { scanFile } from '../traces/bytes/scanner.js';
import { traceInfo } from '../traces/info.js';
import { withTrace } from '../traces/open.js';
import { EventParser, Line } from '../traces/synchrotrace/event-parser.js';
import { listFolder } from '../traces/synchrotrace/folder.js';
import { INPUTS } from './import-inputs.js';
import { median } from './statistics.js';

const RUNS = Number(process.env.RUNS ?? 5);
const REPEATS = [10, 80];

/**
 * Loaded into the command. Linux passes a parent's peak memory on to the count that `resourceUsage` gives,
 * but not to the one in /proc.
 */
const REPORT_USAGE = `data:text/javascript,${encodeURIComponent(`
  import { existsSync, readFileSync } from 'node:fs';
  process.on('exit', () => {
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
    const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
    console.log((userCPUTime + systemCPUTime) / 1e6, 1024 * (/VmHWM:\\s*(\\d+)/.exec(status)?.[1] ?? maxRSS));
  });`)}`;

function importOnce(input: string, output: string): { cpuSeconds: number; peakBytes: number } {
  const command = [
    '--import',
    REPORT_USAGE,
    packagePath('dist', 'cli', 'main.js'),
    'import',
    input,
    '-o',
    output,
  ];
  const lines = execFileSync(process.execPath, command, { stdio: 'pipe', encoding: 'utf8' })
    .trim()
    .split('\n');
  const [cpuSeconds, peakBytes] = lines[lines.length - 1].split(' ').map(Number);
  return { cpuSeconds, peakBytes };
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

/** Only records of instructions and accesses count, and not markers or encodings. */
function countRecords(input: string, imported: string): number {
  const { origin, instructions, accesses } = withTrace(imported, {}, traceInfo);
  if (origin.source === 'synchrotrace') return countEvents(input);
  if (origin.source === 'champsim') return instructions;
  return origin.instructionsEstimated ? accesses : instructions + accesses;
}

function measure(name: string, input: string, output: string): string[] {
  const runs = Array.from({ length: RUNS }, () => importOnce(input, output));
  const records = countRecords(input, output);
  const times = runs.map(({ cpuSeconds }) => cpuSeconds);
  const rates = [median(times), Math.max(...times), Math.min(...times)].map((seconds) =>
    (records / seconds / 1e6).toFixed(2),
  );
  return [name, formatCount(records), ...rates, formatBytes(median(runs.map(({ peakBytes }) => peakBytes)))];
}

const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
try {
  const [made, output] = [join(scratch, 'input'), join(scratch, 'out.rtrace')];
  const rows = process.argv.slice(2).map((input) => measure(basename(input), input, output));
  for (const [name, prepare] of rows.length > 0 ? [] : Object.entries(INPUTS)) {
    const make = prepare();
    for (const repeats of REPEATS) {
      make(made, repeats);
      rows.push(measure(name, made, output));
      rmSync(made, { recursive: true });
    }
  }
  console.log(
    table([
      ['input', 'records', 'million a CPU second: median', 'slowest', 'fastest', 'peak memory'],
      ...rows,
    ]),
  );
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
