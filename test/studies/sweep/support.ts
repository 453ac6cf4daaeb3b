import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { AccessKind, EventKind, ObjectKind } from '../../../traces/format/records.js';
import { TraceWriter } from '../../../traces/format/writer.js';
import { CLI } from '../../support/cli.js';

export const AWKWARD_NAMES = ['<script>alert(1)<', '=1+1', `it's "a" $(touch hit) \\ %j &lt;`];

/** In each phase, the threads share out `loads` loads that go round 16 KiB each, and meet at a barrier. */
export function writeTrace(
  path: string,
  { threads = 2, loads = 2048, phases = 2, serialLoads = 0, warnings = [] } = {},
) {
  const writer = new TraceWriter(path);
  const gap = { intOps: 1, floatOps: 0 };
  const block = writer.addBlock({
    address: 0x1000n,
    instructions: 3,
    loopHead: true,
    accesses: [{ ...gap, kind: AccessKind.Read, size: 8 }],
    tail: gap,
  });
  const barrier = writer.addObject(ObjectKind.Barrier, 0x2000n);
  const load = (thread: number, count: number) => {
    for (let at = 0; at < count; at++) {
      writer.thread(thread).block(block);
      writer.thread(thread).address(0, (thread + 1) * 2 ** 20 + (at % 256) * 64);
    }
  };
  load(0, serialLoads);
  for (let thread = 1; thread < threads; thread++) {
    writer.thread(0).event({ kind: EventKind.Create, value: thread });
  }
  for (let thread = 0; thread < threads; thread++) {
    for (let phase = 0; phase < phases; phase++) {
      load(thread, loads / threads);
      writer.thread(thread).event({ kind: EventKind.Barrier, object: barrier, value: threads, turn: phase });
    }
  }
  writer.finish({ source: 'test', program: 'loads', warnings });
  return path;
}

export function gridOn(trace: string) {
  return { traces: [trace], vary: { 'l1.size': ['8KiB', '32KiB'], 'l2.size': ['128KiB', '512KiB', '2MiB'] } };
}

export function writeSpec(path: string, spec: object) {
  writeFileSync(path, JSON.stringify(spec));
  return path;
}

export function readCsv(folder: string) {
  return parse(readFileSync(join(folder, 'results.csv')), { columns: true });
}

/** For each stored result, a stamp that changes if it is written again. */
export function stampsOf(folder: string) {
  const results = join(folder, 'results');
  const names = existsSync(results) ? readdirSync(results).filter((name) => name.endsWith('.json')) : [];
  return Object.fromEntries(names.map((name) => [name, statSync(join(results, name)).mtimeMs]));
}

/** All that must not depend on where and how a sweep ran. */
export function contentOf(folder: string) {
  const withoutHost = (file: string) => ({
    ...JSON.parse(readFileSync(join(folder, file), 'utf8')),
    host: 0,
  });
  return {
    csv: readFileSync(join(folder, 'results.csv'), 'utf8'),
    summary: withoutHost('summary.json'),
    results: Object.keys(stampsOf(folder)).map((name) => withoutHost(join('results', name))),
  };
}

/** Starts the command without waiting for it. */
export function startReprise(args: string[], env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  return { child, output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) };
}
