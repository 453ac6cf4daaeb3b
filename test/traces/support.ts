import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { endOf } from '../../replay/cut.js';
import type { LockOrder } from '../../replay/sync/locks.js';
import { UntimedWalk } from '../../replay/sync/untimed-walk.js';
import { highHalf, joinHalves, lowHalf } from '../../traces/format/columns.js';
import { EVENT_NAMES } from '../../traces/format/records.js';
import { TraceWriter } from '../../traces/format/writer.js';
import { withTrace } from '../../traces/open.js';
import { importSynchroTrace } from '../../traces/synchrotrace/import.js';
import { forEachEvent, WorkReader } from '../../traces/work-reader.js';
import { temporaryFolder } from '../support/cli.js';

/** `npm run fuzz` sets these, for a longer search from another seed. */
const FUZZ_SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const FUZZ_SEED = Number(process.env.FUZZ_SEED ?? 1);
export const fuzzing = (runs: number) => ({ seed: FUZZ_SEED, numRuns: runs * FUZZ_SCALE });

/** By `AccessKind`. */
export const KIND_NAMES = ['R', 'W', 'C', 'P', 'PW', 'A'];

export const hex = (address: number | bigint) => `0x${address.toString(16)}`;
const range = (address: number | bigint, size: number) =>
  `${hex(address)} ${hex(BigInt(address) + BigInt(size - 1))}`;

/** Lines of version 2. */
export const line = {
  ops: (count: number) => `@ ${count},0,0,0`,
  read: (address: number | bigint, size = 8) => `@ 0,0,1,0 * ${range(address, size)}`,
  write: (address: number | bigint, size = 8) => `@ 0,0,0,1 $ ${range(address, size)}`,
  from: (thread: number, event: number, address = 0x100) => `# ${thread} ${event} ${range(address, 8)}`,
  lock: (mutex: number) => `^ 1^${hex(mutex)}`,
  unlock: (mutex: number) => `^ 2^${hex(mutex)}`,
  create: (handle: number) => `^ 3^${hex(handle)}`,
  join: (handle: number) => `^ 4^${hex(handle)}`,
  barrier: (barrier: number) => `^ 5^${hex(barrier)}`,
  wait: (condition: number, mutex: number) => `^ 6^${hex(condition)}&${hex(mutex)}`,
  signal: (condition: number) => `^ 7^${hex(condition)}`,
  broadcast: (condition: number) => `^ 8^${hex(condition)}`,
  down: (semaphore: number) => `^ 12^${hex(semaphore)}`,
  up: (semaphore: number) => `^ 13^${hex(semaphore)}`,
};

export const textOf = (lines: string[]) => lines.map((text) => `${text}\n`).join('');

/** Makes folders and traces in a place that is removed after the file's tests. Call it outside any test. */
export function workshop() {
  const home = temporaryFolder();
  let count = 0;
  const fresh = (suffix = '') => join(home, `${count++}${suffix}`);

  function folderOfFiles(files: Record<string, string | Uint8Array>, folder = fresh()) {
    mkdirSync(folder, { recursive: true });
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    return folder;
  }

  /** Unless `pthread` says otherwise, a thread's handle is its number. */
  function folderOf(threads: string[][], pthread = threads.slice(1).map((_, at) => `##${at + 2},${at + 2}`)) {
    const files = threads.map((lines, at) => [`sigil.events.out-${at + 1}.gz`, gzipSync(textOf(lines))]);
    return folderOfFiles({ ...Object.fromEntries(files), 'sigil.pthread.out': textOf(pthread) });
  }

  function importFolder(folder: string) {
    const path = fresh('.rtrace');
    importSynchroTrace(folder, path);
    return path;
  }

  function written(build: (writer: TraceWriter) => void, origin = {}) {
    const path = fresh('.rtrace');
    const writer = new TraceWriter(path);
    build(writer);
    writer.finish({ source: 'test', ...origin });
    return path;
  }

  const imported = (threads: string[][], pthread?: string[]) => importFolder(folderOf(threads, pthread));
  return { fresh, folderOfFiles, folderOf, importFolder, imported, written };
}

/** Runs a block of one access. */
export function runAccess(writer: TraceWriter, thread: number, kind: number, address: bigint, intOps = 1) {
  const accesses = [{ kind, size: 8, intOps, floatOps: 0 }];
  writer
    .thread(thread)
    .block(writer.addBlock({ address: 1n, instructions: 1, accesses, tail: { intOps: 0, floatOps: 0 } }));
  writer.thread(thread).address(highHalf(address), lowHalf(address));
}

/** Each thread's work and events in words, the same wherever its blocks happen to end. */
export function contentOf(path: string, { events = true } = {}) {
  return withTrace(path, {}, (trace) => {
    const reader = new WorkReader(trace, 1);
    return trace.threads.map((_, thread) => {
      const items: string[] = [];
      let gap = [0, 0, 0, 0];
      const add = (item?: string) => {
        const parts = ['int', 'float', 'bare', 'hits'].flatMap((name, at) =>
          gap[at] ? `${gap[at]} ${name}` : [],
        );
        if (parts.length > 0) items.push(parts.join(' '));
        if (item) items.push(item);
        gap = [0, 0, 0, 0];
      };
      reader.read(
        thread,
        {
          work: (...counts) => (gap = gap.map((count, at) => count + counts[at])),
          access: (kind, size, high, low) => add(`${KIND_NAMES[kind]} ${hex(joinHalves(high, low))}+${size}`),
          merged({ intOps, floatOps, reads, writes, writeRanges, sizes }, highs, lows) {
            const ranges = sizes.map(
              (size, at) =>
                ` ${at < writeRanges ? 'W' : 'R'} ${hex(joinHalves(highs[at], lows[at]))}+${size}`,
            );
            add(`merged ${intOps},${floatOps},${reads},${writes}${ranges.join('')}`);
          },
        },
        { awaited() {}, event: ({ kind }) => events && add(EVENT_NAMES[kind]) },
      );
      add();
      return items;
    });
  });
}

export function eventsOf(path: string, name?: string) {
  return withTrace(path, {}, (trace) =>
    trace.threads.map((_, thread) => {
      const events = [];
      forEachEvent(trace, thread, ({ kind, position, object, value, turn, afterThread, afterEvent }) => {
        if (name && EVENT_NAMES[kind] !== name) return;
        events.push({ kind: EVENT_NAMES[kind], position, object, value, turn, afterThread, afterEvent });
      });
      return events;
    }),
  );
}

/** Follows the synchronisation to its end. `first` runs all its blocks up to the next event at once, and the others a block at a time. */
export function walk(path: string, order: LockOrder = 'arrival', first = -1) {
  return withTrace(path, {}, (trace) => {
    const blocks = trace.threads.map(() => 0);
    const run = (thread: number, limit: number, turn: number) => {
      blocks[thread] = thread === first ? limit : blocks[thread] + 1;
      return thread === first ? 1 : turn;
    };
    const untimed = new UntimedWalk(trace, order, { blocks, run });
    const end = endOf(trace);
    while (untimed.round(end, 100));
    return {
      relaxed: untimed.relaxed,
      blocked: untimed.sync.blockedThreads().map(({ thread }) => thread),
    };
  });
}

export const FINISHED = { relaxed: 0, blocked: [] };
