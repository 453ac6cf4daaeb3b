/**
 * Measures capture: `npx tsx bench/capture.ts MODE [ARGUMENTS]`. A COMMAND is one argument, split at spaces.
 *
 *   speed [COMMAND...]       end to end, with trace sizes and whether the output is unchanged. A folder stands for
 *                            each program in it, and OpenMP programs get 8 threads unless OMP_NUM_THREADS is set
 *   replay FOLDER...         sizes of the traces there, and what their replays on 1, 3 and 8 cores relax
 *   cachegrind [COMMAND...]  instructions and L1 misses of single-threaded commands, against Cachegrind's
 *   memory                   peak memory as the run grows longer, and as its footprint grows
 *   balance                  how evenly work that is handed out dynamically is spread
 */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { formatBytes, formatCount, formatPercent } from '../support/format.js';
import { packagePath } from '../support/paths.js';
import { buildTool } from '../traces/capture/build.js';
import { capture } from '../traces/capture/capture.js';
import { findProgram } from '../traces/capture/programs.js';
import { EventCursor } from '../traces/format/event-cursor.js';
import { EventKind } from '../traces/format/records.js';
import { Trace } from '../traces/format/trace.js';
import { traceInfo, type TraceInfo } from '../traces/info.js';
import { cachegrindCounts, replayCounts } from './cachegrind.js';
import { compareOutputs } from './outputs.js';
import { startTable } from './speed/rows.js';
import { median } from './statistics.js';

type Rows = (string | number)[][];

const CLI = packagePath('dist', 'cli', 'main.js');
const TICKS_PER_SECOND = 100;
const SAMPLE_MILLISECONDS = 50;
/** A program whose threads spin can take minutes natively, on a host with fewer cores than it has threads. */
const NATIVE_MILLISECONDS = 2000;

const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
const tracePath = join(scratch, 'bench.rtrace');

/** Builds a program of workloads/, and returns the command that runs it. */
function workload(line: string): string[] {
  const [source, ...args] = line.split(' ');
  const program = join(scratch, basename(source));
  execFileSync('cc', ['-O2', '-fopenmp', packagePath('workloads', `${source}.c`), '-o', program]);
  return [program, ...args];
}

function commandsIn(line: string): string[][] {
  if (!statSync(line, { throwIfNoEntry: false })?.isDirectory()) return [line.split(' ')];
  const files = readdirSync(line)
    .sort()
    .map((name) => resolve(line, name));
  return files.filter((file) => findProgram(file)).map((file) => [file]);
}

function commandsOr(given: string[], workloads: string[]): string[][] {
  return given.length > 0 ? given.flatMap(commandsIn) : workloads.map(workload);
}

function label(command: string[]): string {
  return command.map((word) => basename(word)).join(' ');
}

function reading<Result>(path: string, read: (trace: Trace) => Result): Result {
  const trace = new Trace(path);
  try {
    return read(trace);
  } finally {
    trace.close();
  }
}

function withMedian(rows: Rows, columns: number[]): Rows {
  const middle = (column: number): string => median(rows.map((row) => Number(row[column]))).toPrecision(3);
  return [
    ...rows,
    rows[0].map((_, column) => (columns.includes(column) ? middle(column) : column ? '' : 'median')),
  ];
}

function sizeCells({ threads, instructions, bytes, accesses }: TraceInfo): Rows[0] {
  return [threads, formatCount(instructions / 1e6), (bytes / accesses).toFixed(3)];
}

/** Of the children that have ended, and of theirs. */
function childCpuSeconds(): number {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

function speed(given: string[]): Rows {
  const defaults = ['stencil 8 512 512 100', 'loop 8 30000', 'tasks 8 32', 'locks 8 20000', 'queue 8 2048'];
  const options = { env: { OMP_NUM_THREADS: '8', ...process.env }, maxBuffer: 2 ** 30 };
  const heads = ['command', 'threads', 'M instructions', 'bytes/access', 'M/s', 'M/CPU s', 'output'];
  const print = startTable('Capture, as a whole process', heads);
  const rows = commandsOr(given, defaults).map((command) => {
    const native = spawnSync(command[0], command.slice(1), { ...options, timeout: NATIVE_MILLISECONDS });
    const [start, cpuStart] = [performance.now(), childCpuSeconds()];
    const args = [CLI, 'capture', '-o', tracePath, '--', ...command];
    const captured = execFileSync(process.execPath, args, { ...options, stdio: 'pipe' });
    const seconds = [(performance.now() - start) / 1000, childCpuSeconds() - cpuStart];
    const info = reading(tracePath, traceInfo);
    const speeds = seconds.map((time) => (info.instructions / 1e6 / time).toFixed(1));
    const output = native.error ? 'not compared' : compareOutputs(native.stdout, captured);
    const row = [label(command), ...sizeCells(info), ...speeds, output].map(String);
    print(...row);
    return row;
  });
  print(...withMedian(rows, [3, 4, 5])[rows.length].map(String));
  return [];
}

function replay(folders: string[]): Rows {
  const paths = folders.flatMap((folder) =>
    readdirSync(folder)
      .sort()
      .map((name) => join(folder, name)),
  );
  const rows = paths
    .filter((path) => path.endsWith('.rtrace'))
    .map((path) =>
      reading(path, (trace) => {
        const info = traceInfo(trace);
        const relaxed = [1, 3, 8].map((cores) => {
          const { instructions, sync } = simulate(trace, { set: { cores } });
          return instructions === info.instructions ? sync.relaxed : 'UNFINISHED';
        });
        const row = [basename(path, '.rtrace'), ...sizeCells(info), ...relaxed];
        console.error(row.join(' '));
        return row;
      }),
    );
  return [
    ['trace', 'threads', 'M instructions', 'bytes/access', 'relaxed on 1', 'on 3', 'on 8'],
    ...withMedian(rows, [3]),
  ];
}

async function cachegrind(given: string[]): Promise<Rows> {
  const rows: Rows = [['command', 'instructions', 'ours', 'L1 misses', 'ours']];
  for (const command of commandsOr(given, ['stencil 1 256 256 40', 'loop 1 4096', 'tasks 1 16'])) {
    await capture(command, tracePath, { stdio: ['ignore', 'ignore', 'ignore'] });
    const [ours, theirs] = [
      replayCounts(tracePath),
      cachegrindCounts(command, join(scratch, 'cachegrind.out')),
    ];
    const cells = (['instructions', 'misses'] as const).flatMap((count) => [
      formatCount(theirs[count]),
      formatPercent(ours[count] / theirs[count] - 1, 2),
    ]);
    rows.push([label(command), ...cells]);
  }
  return rows;
}

/** The peak resident bytes of a process, and then of its children. */
function peakMemory(pid: number): number[] {
  try {
    const peak = 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return [peak, ...children.flatMap((child) => peakMemory(Number(child)))];
  } catch {
    return [];
  }
}

async function memory(): Promise<Rows> {
  const rows: Rows = [['command', 'M instructions', 'reprise', 'Valgrind']];
  const lines = [
    'stencil 8 256 256 50',
    'stencil 8 256 256 500',
    'stencil 8 2048 2048 1',
    'locks 8 4000',
    'locks 8 40000',
  ];
  for (const command of lines.map(workload)) {
    const child = spawn(process.execPath, [CLI, 'capture', '-o', tracePath, '--', ...command], {
      stdio: 'ignore',
    });
    const peaks = [0, 0];
    const sample = (): void =>
      peakMemory(child.pid ?? 0).forEach((peak, at) => (peaks[at] = Math.max(peaks[at], peak)));
    const sampler = setInterval(sample, SAMPLE_MILLISECONDS);
    await once(child, 'exit');
    clearInterval(sampler);
    rows.push([
      label(command),
      formatCount(reading(tracePath, traceInfo).instructions / 1e6),
      ...peaks.map(formatBytes),
    ]);
  }
  return rows;
}

async function balance(): Promise<Rows> {
  const record = (line: string): Promise<unknown> =>
    capture(workload(line), tracePath, { region: 'threads', stdio: ['ignore', 'ignore', 'inherit'] });
  const cycles = (cores: number): number => simulate(tracePath, { set: { cores } }).cycles;
  await record('probes/openmp dynamic');
  // Each thread's instructions up to the barrier that ends the region, its last.
  const shares = reading(tracePath, (trace) =>
    trace.threads.map((_, thread) => {
      let share = 0;
      for (const event = new EventCursor(trace, thread); !event.done; event.next()) {
        if (event.kind === EventKind.Barrier) share = event.instruction;
      }
      return share;
    }),
  );
  const mean = shares.reduce((sum, share) => sum + share) / shares.length;
  const rows: Rows = [
    [
      'dynamic loop: furthest from an equal share',
      formatPercent(Math.max(...shares.map((share) => Math.abs(share / mean - 1)))),
    ],
  ];
  for (const line of ['probes/sharing atomic_counter', 'queue 8 64 40000']) {
    await record(line);
    rows.push([`${line}: 8 cores against 1`, `${(cycles(1) / cycles(8)).toFixed(2)}x`]);
  }
  return rows;
}

const MODES: Record<string, (given: string[]) => Rows | Promise<Rows>> = {
  speed,
  replay,
  cachegrind,
  memory,
  balance,
};
const [mode = 'speed', ...given] = process.argv.slice(2);
try {
  if (!(mode in MODES)) throw new Error(`the modes are: ${Object.keys(MODES).join(', ')}`);
  if (mode !== 'replay') await buildTool();
  const rows = await MODES[mode](given);
  if (rows.length > 0) console.log(table(rows));
} finally {
  rmSync(scratch, { recursive: true });
}
