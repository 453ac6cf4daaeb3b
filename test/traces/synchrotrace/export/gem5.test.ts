import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { simulate } from '../../../../dist/index.js';
import { AccessKind, EventKind, ObjectKind, TRIED } from '../../../../traces/format/records.js';
import { exportSynchroTrace } from '../../../../traces/synchrotrace/export/export.js';
import { randomProgram } from '../../random-program.js';
import { fuzzing, line, runAccess, workshop } from '../../support.js';
import { eventLinesOf, outcomeInGem5 } from './gem5-rules.js';

const { fresh, folderOf, imported, written } = workshop();
const { ops, write, from, lock, unlock, create, join, barrier, wait, signal, down, up } = line;
const { Read, Write, Atomic } = AccessKind;

function exported(trace: string) {
  const folder = fresh();
  return { folder, warnings: exportSynchroTrace(trace, folder).join('\n') };
}

const outcomesOf = (folder: string) => [
  ...new Set(Array.from({ length: 40 }, (_, seed) => outcomeInGem5(folder, seed))),
];

/** A trace whose main thread creates one worker. */
const pair = (build) =>
  written((writer) => {
    writer.thread(0).event({ kind: EventKind.Create, value: 1 });
    build(writer, writer.thread(0), writer.thread(1));
  });

function runBlock(
  writer,
  thread: number,
  accesses: [kind: number, address: number, intOps?: number][],
  tail = 0,
) {
  const sites = accesses.map(([kind, , intOps = 0]) => ({ kind, size: 8, intOps, floatOps: 0 }));
  const id = writer.addBlock({
    address: 1n,
    instructions: 1,
    accesses: sites,
    tail: { intOps: tail, floatOps: 0 },
  });
  writer.thread(thread).block(id);
  for (const [, address] of accesses) writer.thread(thread).address(0, address);
}

describe('text that gem5 cannot run as it is', () => {
  const spin = (...inside: string[]) => ['^ 9^0x40', ...inside, '^ 10^0x40'];
  test.each([
    ['a barrier', [create(2), barrier(64)], [barrier(64)], 'hangs', /^$/],
    [
      'a recursive lock',
      [create(2), lock(8), lock(8), unlock(8), unlock(8)],
      [],
      'hangs',
      /takes again \(1\)/,
    ],
    ['a thread that nobody creates', [ops(1)], [ops(1)], 'hangs', /gem5 hangs on threads .*\(1\)/],
    ['a lock held at the end', [create(2), lock(8)], [lock(8), unlock(8)], 'hangs', /holds at its end \(1\)/],
    [
      'a dependency under a spin lock',
      [create(2), ...spin(write(0))],
      spin(from(1, 2, 0)),
      'hangs',
      /spin lock \(1\)/,
    ],
    ['a count of over 32 bits', [create(2), ops(10_000_000_000)], [], 'misread', /^$/],
  ])('%s', (_, main, worker, outcome, warning) => {
    const original = folderOf([main, worker], ['##2,2', '**64,1,2']);
    expect(outcomesOf(original)).toContain(outcome);
    const { folder, warnings } = exported(original);
    expect(outcomesOf(folder)).toEqual(['finishes']);
    expect(warnings).toMatch(warning);
  });

  test.each([
    ['condition waits (1)', [create(2), signal(16)], [lock(8), wait(16, 8), unlock(8)]],
    ['operations on a semaphore (2)', [create(2), up(8)], [down(8)]],
  ])('the export says that gem5 aborts on %s', (what, main, worker) => {
    const { folder, warnings } = exported(imported([main, worker]));
    expect(outcomesOf(folder)).toEqual(['aborts']);
    expect(warnings).toContain(`gem5 aborts on ${what}`);
  });

  test('an unlock of a lock from before the recording, and two locks with one address', () => {
    const trace = pair((writer, main, worker) => {
      const locks = [0, 1].map(() => writer.addObject(ObjectKind.Mutex, 64n));
      worker.event({ kind: EventKind.Unlock, object: locks[0] });
      for (const kind of [EventKind.Lock, EventKind.Unlock])
        for (const object of locks) main.event({ kind, object });
    });
    const { folder, warnings } = exported(trace);
    expect(outcomesOf(folder)).toEqual(['finishes']);
    expect(warnings).toMatch(/^.*does not hold \(1\).*$/);
  });

  test('a join of the main thread', () => {
    const { folder } = exported(imported([[create(2)], [join(1)]], ['##1,1', '##2,2']));
    expect(eventLinesOf(folder)[1]).toEqual([join(0x1000)]);
    expect(outcomesOf(folder)).toEqual(['finishes']);
  });

  test('locks that are tried in opposite orders still exclude each other, and cannot deadlock', () => {
    const trace = pair((writer) => {
      const locks = [64n, 128n].map((address) => writer.addObject(ObjectKind.Mutex, address));
      [locks, locks.toReversed()].forEach(([outer, inner], thread) => {
        writer.thread(thread).event({ kind: EventKind.Lock, object: outer, turn: thread });
        runAccess(writer, thread, Write, 0n, 1000);
        writer.thread(thread).event({ kind: EventKind.Lock, object: inner, turn: thread, value: TRIED });
        runAccess(writer, thread, Write, 0n, 100_000);
        for (const object of [inner, outer]) writer.thread(thread).event({ kind: EventKind.Unlock, object });
      });
      writer.thread(0).event({ kind: EventKind.Join, value: 1 });
    });
    const { folder, warnings } = exported(trace);
    expect(outcomesOf(folder)).toEqual(['finishes']);
    expect(warnings).toMatch(/were tried \(2\).*\n.*could deadlock if they blocked \(1\)/);
    const { cycles, sync } = simulate(folder);
    expect([cycles > 200_000, sync.relaxed]).toEqual([true, 0]);
  });

  test('random programs of mutexes and barriers finish', () => {
    fc.assert(
      fc.property(fc.noShrink(fc.nat()), (seed) => {
        const { threads, pthread } = randomProgram(seed, ['racyWork', 'counters', 'barrier', 'helper']);
        expect(outcomeInGem5(exported(imported(threads, pthread)).folder, seed)).toBe('finishes');
      }),
      fuzzing(10),
    );
  });
});

describe('a dependency', () => {
  const depend = (thread, value: number, afterThread = 0) =>
    thread.event({ kind: EventKind.Dependency, afterThread, value });

  test('lands on the read of the shared bytes, and cites their write', () => {
    const trace = pair((writer, _, worker) => {
      runBlock(
        writer,
        0,
        [
          [Write, 0x100],
          [Write, 0x200],
        ],
        3,
      );
      runBlock(writer, 0, [[Write, 0x300]]);
      depend(worker, 1);
      depend(worker, 2);
      runBlock(writer, 1, [
        [Read, 0x900],
        [Read, 0x300],
        [Read, 0x908],
        [Read, 0x100],
      ]);
    });
    const [main, worker] = eventLinesOf(exported(trace).folder);
    expect(worker).toEqual([line.read(0x900), from(1, 3, 0x300), line.read(0x908), from(1, 1, 0x100)]);
    expect([main[1], main[3]]).toEqual([write(0x100), '@ 3,0,0,1 $ 0x300 0x307']);
  });

  test('cites no long event, as gem5 takes an event for done when it starts', () => {
    const trace = pair((writer, _, worker) => {
      runAccess(writer, 0, Write, 0x100n, 1_000_000);
      depend(worker, 1);
      runAccess(writer, 1, Read, 0x100n, 0);
    });
    expect(eventLinesOf(exported(trace).folder)).toEqual([
      [create(0x2000), '@ 1000000,0,0,1 $ 0x100 0x107', ops(0)],
      [from(1, 2, 0x100)],
    ]);
  });

  test.each([
    [
      'a lock',
      (writer) =>
        writer.thread(1).event({ kind: EventKind.Lock, object: writer.addObject(ObjectKind.Mutex, 64n) }),
    ],
    ['an atomic update', (writer) => runAccess(writer, 1, Atomic, 0x100n)],
    ['work without reads', () => {}],
  ])('before %s is kept', (_, next) => {
    const trace = pair((writer, _, worker) => {
      runAccess(writer, 0, Write, 0x100n, 1_000_000);
      depend(worker, 1);
      next(writer);
      runAccess(writer, 1, Write, 0x900n, 1_000_000);
    });
    expect(simulate(exported(trace).folder).cycles).toBeGreaterThan(2_000_000);
  });
});

test('an order that follows a write is not imported as a citation of that write', () => {
  const trace = pair((writer, main, worker) => {
    const object = writer.addObject(ObjectKind.Futex, 64n);
    runBlock(writer, 0, [[Write, 0x100]], 200);
    const afterEvent = main.event({ kind: EventKind.Notify, object });
    worker.event({ kind: EventKind.Await, object, afterThread: 0, afterEvent });
    runBlock(writer, 1, [[Read, 0x100]]);
  });
  const [main, worker] = eventLinesOf(exported(trace).folder);
  expect([main.slice(2), worker]).toEqual([[ops(200), ops(0)], [from(1, 3, 0x100)]]);
});
