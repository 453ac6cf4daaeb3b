import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { simulate } from '../../../../dist/index.js';
import { packagePath } from '../../../../support/paths.js';
import { AccessKind, EventKind, ObjectKind } from '../../../../traces/format/records.js';
import { traceInfo } from '../../../../traces/info.js';
import { withTrace } from '../../../../traces/open.js';
import { exportSynchroTrace } from '../../../../traces/synchrotrace/export/export.js';
import { randomProgram } from '../../random-program.js';
import {
  contentOf,
  eventsOf,
  FINISHED,
  fuzzing,
  line,
  runAccess,
  textOf,
  walk,
  workshop,
} from '../../support.js';

const { fresh, folderOf, folderOfFiles, importFolder, imported, written } = workshop();
const { Read, Write } = AccessKind;

function exported(trace: string) {
  const folder = fresh();
  const warnings = exportSynchroTrace(trace, folder);
  const linesOf = (thread: number) =>
    gunzipSync(readFileSync(join(folder, `sigil.events.out-${thread}.gz`)))
      .toString()
      .split(/ ?\n/)
      .slice(0, -1);
  return { folder, warnings, linesOf };
}

test('text that was imported comes back as it was', () => {
  const main = [
    '@ 3,1,0,1 $ 0x0 0x7',
    '^ 3^0x2000',
    '@ 9,0,3,2 $ 0xfffffff8 0x100000007 * 0xfffffffffffffff8 0xffffffffffffffff',
    '^ 5^0xc0',
    '^ 4^0x2000',
    '! 77',
  ];
  const worker = ['# 1 2 0x10 0x13', '^ 9^0x40', '@ 4,0,0,0', '^ 10^0x40', '^ 5^0xc0', '! 5'];
  const { folder, warnings, linesOf } = exported(imported([main, worker], ['##8192,2']));
  expect([linesOf(1), linesOf(2), warnings]).toEqual([main, worker, []]);
  expect(readFileSync(join(folder, 'sigil.pthread.out'), 'utf8')).toBe(textOf(['##8192,2', '**192,1,2,']));
});

test('a dependency before a captured block goes with its first read', () => {
  const trace = written((writer) => {
    writer.thread(0).event({ kind: EventKind.Create, value: 1 });
    runAccess(writer, 0, Write, 8n);
    writer.thread(1).event({ kind: EventKind.Dependency, afterThread: 0, value: 1 });
    runAccess(writer, 1, Write, 16n);
    runAccess(writer, 1, Read, 8n, 5);
  });
  expect(exported(trace).linesOf(2)).toEqual(['@ 1,0,0,1 $ 0x10 0x17', '@ 5,0,0,0', '# 1 1 0x8 0xf', '! 2']);
});

test('random programs of mutexes and barriers keep all their content', () => {
  fc.assert(
    fc.property(fc.noShrink(fc.nat()), (seed) => {
      const { threads, pthread } = randomProgram(seed, ['racyWork', 'counters', 'barrier', 'helper']);
      const trace = imported(threads, pthread);
      const { folder, warnings } = exported(trace);
      const again = importFolder(folder);
      expect(warnings).toEqual(withTrace(trace, {}, ({ origin }) => origin.warnings));
      expect(contentOf(again)).toEqual(contentOf(trace));
      expect(eventsOf(again, 'dependency')).toEqual(eventsOf(trace, 'dependency'));
    }),
    fuzzing(20),
  );
});

test('any random program keeps its accesses, and still finishes with nothing relaxed', () => {
  const accessesOf = (path: string) => contentOf(path).map((items) => items.join().match(/0x\w+\+\d+/g));
  fc.assert(
    fc.property(fc.noShrink(fc.nat()), (seed) => {
      const { threads, pthread } = randomProgram(seed);
      const trace = imported(threads, pthread);
      const again = importFolder(exported(trace).folder);
      expect(accessesOf(again)).toEqual(accessesOf(trace));
      expect(walk(again)).toMatchObject(FINISHED);
    }),
    fuzzing(20),
  );
});

test('a sample keeps its counts, and its cycles within 1%', () => {
  const again = importFolder(exported('fft-p16').folder);
  const { perThread, intOps, floatOps } = withTrace('fft-p16', {}, traceInfo);
  expect(withTrace(again, {}, traceInfo)).toMatchObject({ perThread, intOps, floatOps });
  expect(Math.abs(simulate(again).cycles / simulate('fft-p16').cycles - 1)).toBeLessThan(0.01);
});

test('a lock-heavy capture keeps its cycles within 0.5% on a machine that charges for every line', () => {
  const { folder } = exported('locks-p8');
  // Who wins each lock is chaotic: one cycle of latency moves the difference by up to 0.7%. So take a mean.
  const differences = [58, 59, 60, 61, 62].map((latency) => {
    const options = { machine: 'synchrotrace-gem5', set: { 'memory.latency': latency } };
    return simulate(folder, options).cycles / simulate('locks-p8', options).cycles - 1;
  });
  expect(Math.abs(differences.reduce((sum, one) => sum + one) / differences.length)).toBeLessThan(0.005);
});

test('an atomic update becomes a write, and a prefetch an operation', () => {
  const trace = written((writer) => {
    for (const kind of [AccessKind.Prefetch, AccessKind.PrefetchForWrite, AccessKind.Atomic])
      runAccess(writer, 0, kind, 8n);
  });
  const { linesOf, warnings } = exported(trace);
  expect(linesOf(1)).toEqual(['@ 5,0,0,1 $ 0x8 0xf', '! 3']);
  expect(warnings.join()).toMatch(/prefetches \(2\).*atomic updates \(1\)/);
});

test('what text cannot express is named, and the export still replays', () => {
  const { folder, warnings } = exported(packagePath('test', 'traces', 'fixtures', 'version-1.rtrace'));
  for (const what of ['task', 'futex', 'reading', 'signals', 'semaphores', 'filtered hits']) {
    expect(warnings.join('\n')).toContain(what);
  }
  expect(walk(importFolder(folder))).toMatchObject(FINISHED);
});

test.each([
  ['a task', ObjectKind.TaskType, [], EventKind.TaskCreate, EventKind.TaskStart],
  ['a futex', ObjectKind.Futex, [], EventKind.Notify, EventKind.Await],
  [
    'a reader after a writer',
    ObjectKind.ReadWriteLock,
    [EventKind.Lock],
    EventKind.Unlock,
    EventKind.ReadLock,
  ],
  [
    'a writer after a reader',
    ObjectKind.ReadWriteLock,
    [EventKind.ReadLock],
    EventKind.Unlock,
    EventKind.Lock,
  ],
])('%s still waits after an export', (_, objectKind, before, release, acquire) => {
  const trace = written((writer) => {
    const object = writer.addObject(objectKind, 64n);
    const [main, worker] = [writer.thread(0), writer.thread(1)];
    for (const kind of before) main.event({ kind, object });
    runAccess(writer, 0, Write, 0n, 1_000_000);
    const afterEvent = main.event({ kind: release, object });
    worker.event({
      kind: acquire,
      object,
      ...(before.length > 0 ? { turn: 1 } : { afterThread: 0, afterEvent }),
    });
    runAccess(writer, 1, Write, 4096n, 1_000_000);
  });
  expect(simulate(exported(trace).folder).cycles).toBeGreaterThan(2_000_000);
});

test('a mutex that keeps its order has the same turns after an export', () => {
  const turns = [[2], [1], [0]];
  const trace = written((writer) => {
    const object = writer.addObject(ObjectKind.Mutex, 64n);
    writer.keepOrder(object);
    turns.forEach(([turn], thread) => {
      writer.thread(thread).event({ kind: EventKind.Lock, object, turn });
      runAccess(writer, thread, Read, 8n);
      writer.thread(thread).event({ kind: EventKind.Unlock, object });
    });
  });
  const locks = eventsOf(importFolder(exported(trace).folder), 'lock');
  expect(locks.map((events) => events.map(({ turn }) => turn))).toEqual(turns);
});

test('a futex wait adds no read if one follows it', () => {
  const trace = written((writer) => {
    const object = writer.addObject(ObjectKind.Futex, 64n);
    writer.thread(0).event({ kind: EventKind.Create, value: 1 });
    writer.thread(0).event({ kind: EventKind.Notify, object });
    writer.thread(1).event({ kind: EventKind.Await, object, afterThread: 0, afterEvent: 1 });
    runAccess(writer, 1, Read, 8n, 0);
  });
  expect(exported(trace).linesOf(2)).toEqual(['# 1 1 0x8 0xf', '! 1']);
});

test('a wait that timed out becomes an unlock and a lock', () => {
  const trace = written((writer) => {
    const [mutex, condition] = [
      writer.addObject(ObjectKind.Mutex, 1n),
      writer.addObject(ObjectKind.Condition, 2n),
    ];
    writer.thread(0).event({ kind: EventKind.Lock, object: mutex });
    writer.thread(0).event({ kind: EventKind.Wait, object: condition, value: mutex });
    writer.thread(0).event({ kind: EventKind.Wake, object: mutex, turn: 1 });
  });
  expect(exported(trace).linesOf(1)).toEqual([line.lock(1), line.unlock(1), line.lock(1), '! 0']);
});

test('teams that take turns at one barrier stay apart', () => {
  const trace = written((writer) => {
    const object = writer.addObject(ObjectKind.Barrier, 64n);
    [
      [0, 1],
      [0, 1, 2],
      [0, 1],
    ].forEach((team, turn) => {
      for (const thread of team)
        writer.thread(thread).event({ kind: EventKind.Barrier, object, turn, value: team.length });
    });
  });
  expect(eventsOf(importFolder(exported(trace).folder), 'barrier')[0].map(({ value }) => value)).toEqual([
    2, 3, 2,
  ]);
});

test('an export replaces an earlier trace once it is whole, and nothing else', () => {
  const folder = folderOfFiles({
    'notes.txt': '',
    'sigil.events.out-1': 'old',
    'sigil.events.out-9.gz': 'old',
  });
  const before = readdirSync(folder);
  expect(() => exportSynchroTrace('fft', folder, { onProgress: () => expect.unreachable() })).toThrow();
  expect(readdirSync(folder)).toEqual(before);
  exportSynchroTrace(imported([[line.ops(1)]]), folder);
  expect(readdirSync(folder).sort()).toEqual(['notes.txt', 'sigil.events.out-1.gz', 'sigil.pthread.out']);
});

test('a folder is not exported over itself, nor a trace over a file', () => {
  const folder = folderOf([[line.ops(1)]]);
  expect(() => exportSynchroTrace(folder, `${folder}/`)).toThrow('the export would replace the trace');
  expect(() => exportSynchroTrace(folder, join(folder, 'sigil.pthread.out'))).toThrow('it is not a folder');
});

test.each([
  [true, 1],
  [false, 0],
])('a dependency under a mutex is warned of if its trace keeps it: %s', (keepsDependencies, count) => {
  const trace = written(
    (writer) => {
      const object = writer.addObject(ObjectKind.Mutex, 64n);
      writer.thread(0).event({ kind: EventKind.Create, value: 1 });
      runAccess(writer, 0, Write, 8n);
      writer.thread(1).event({ kind: EventKind.Lock, object });
      writer.thread(1).event({ kind: EventKind.Dependency, afterThread: 0, value: 1 });
      runAccess(writer, 1, Read, 8n);
      writer.thread(1).event({ kind: EventKind.Unlock, object });
    },
    { keepsDependencies },
  );
  expect(exported(trace).warnings).toEqual(Array(count).fill(expect.stringContaining('under a mutex (1)')));
});
