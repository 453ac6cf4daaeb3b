import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AccessKind, EventKind, ObjectKind, TRIED } from '../../../traces/format/records.js';
import { fuzzing, runAccess, workshop } from '../../traces/support.js';
import { finishCycles, replay } from '../support.js';

const { written } = workshop();
const UNIT = 100_000;
/** It starts at 1. The objects before it are locks. */
const SEMAPHORE = 4;

type Step =
  | [action: 'work', thread: number, units: number]
  | [action: 'lock' | 'try' | 'read' | 'unlock' | 'take' | 'post', thread: number, lock: number]
  | [action: 'depend', thread: number, writer: number];

/** The steps are in the order of the recording. A dependency is on all that the writer has run by then. */
function traceOf(steps: Step[], keepsDependencies = true) {
  return written(
    (writer) => {
      const turns = [0, 0, 0, 0, 0];
      for (const lock of [0, 1, 2, 3]) writer.addObject(ObjectKind.Mutex, BigInt(64 * lock));
      writer.addObject(ObjectKind.Semaphore, 0x400n, 1);
      for (const [action, thread, what] of steps) {
        const own = writer.thread(thread);
        if (action === 'work') runAccess(writer, thread, AccessKind.Read, 0n, what * UNIT);
        else if (action === 'unlock') own.event({ kind: EventKind.Unlock, object: what });
        else if (action === 'post') own.event({ kind: EventKind.SemaphorePost, object: what });
        else if (action === 'take')
          own.event({ kind: EventKind.SemaphoreWait, object: what, turn: turns[what]++ });
        else if (action === 'depend')
          own.event({ kind: EventKind.Dependency, afterThread: what, value: writer.thread(what).position });
        else {
          const kind = action === 'read' ? EventKind.ReadLock : EventKind.Lock;
          own.event({ kind, object: what, turn: turns[what]++, value: action === 'try' ? TRIED : 0 });
        }
      }
    },
    { keepsDependencies },
  );
}

const unitsOf = (result) => finishCycles(result).map((cycle) => Math.round(cycle / UNIT));

// Thread 1 came second to the lock in the recording. In the replay it comes first, and needs thread 0's write.
const LATE_WRITER: Step[] = [
  ['work', 0, 5],
  ['lock', 0, 0],
  ['work', 0, 1],
  ['unlock', 0, 0],
  ['lock', 1, 0],
  ['work', 1, 1],
  ['depend', 1, 0],
  ['work', 1, 2],
  ['unlock', 1, 0],
];

test('a holder that waits for a write lends its lock to the writer', () => {
  const result = replay(traceOf(LATE_WRITER));
  expect([unitsOf(result), result.sync.relaxed]).toEqual([[6, 8], 0]);
});

test('a semaphore that serves as a lock is lent in the same way', () => {
  const steps = LATE_WRITER.map(([action, thread, what]): Step => {
    if (action === 'lock' || action === 'unlock')
      return [action === 'lock' ? 'take' : 'post', thread, SEMAPHORE];
    return [action, thread, what] as Step;
  });
  const result = replay(traceOf(steps));
  expect([unitsOf(result), result.sync.relaxed]).toEqual([[6, 8], 0]);
});

test('a trace that does not keep its dependencies under locks drops that one', () => {
  expect(unitsOf(replay(traceOf(LATE_WRITER, false)))).toEqual([6, 3]);
});

test('the lender has its lock again before it goes on', () => {
  // The writer goes on under the lock for 3 units after the write that is awaited.
  const trace = traceOf([
    ...LATE_WRITER.slice(0, 3),
    ...LATE_WRITER.slice(4, 7),
    ['work', 0, 3],
    ['unlock', 0, 0],
    ...LATE_WRITER.slice(7),
  ]);
  expect(unitsOf(replay(trace))).toEqual([9, 11]);
});

const opposite = (inner: 'lock' | 'try'): Step[] =>
  [0, 1].flatMap((thread): Step[] => [
    ['lock', thread, thread],
    ['work', thread, 1],
    [thread === 0 ? inner : 'lock', thread, 1 - thread],
    ['work', thread, 2],
    ['unlock', thread, 1 - thread],
    ['unlock', thread, thread],
  ]);

test('a circle of locks with a try in it gives way, and its critical sections do not overlap', () => {
  const result = replay(traceOf(opposite('try')));
  expect([unitsOf(result), result.sync.relaxed]).toEqual([[3, 5], 0]);
});

test('a circle of blocking locks is a deadlock', () => {
  expect(() => replay(traceOf(opposite('lock')))).toThrow(/deadlock: thread 1 waits for mutex 0x40/);
});

test('whatever a program without deadlocks has recorded replays to its end, with nothing relaxed', () => {
  const move = fc.tuple(
    fc.nat(3),
    fc.constantFrom('work', 'lock', 'read', 'unlock', 'depend', 'take', 'post'),
    fc.nat(3),
  );
  const property = fc.property(
    fc.array(move, { minLength: 60, maxLength: 200 }),
    fc.integer({ min: 1, max: 4 }),
    (moves, cores) => {
      const steps: Step[] = [0, 1, 2, 3].map((thread) => ['work', thread, 1]);
      const held: { lock: number; shared: boolean }[][] = [[], [], [], []];
      const unlock = (thread: number) => steps.push(['unlock', thread, held[thread].pop()!.lock]);
      let units = 1;
      for (const [thread, action, what] of moves) {
        if (action === 'post' || action === 'take') {
          if (action === 'take' && units === 0) continue;
          units += action === 'post' ? 1 : -1;
          steps.push([action, thread, SEMAPHORE]);
          continue;
        }
        const holders = held.flat().filter(({ lock }) => lock === what);
        const shared = action === 'read';
        if (action === 'work') steps.push(['work', thread, what]);
        else if (action === 'post') own.event({ kind: EventKind.SemaphorePost, object: what });
        else if (action === 'take')
          own.event({ kind: EventKind.SemaphoreWait, object: what, turn: turns[what]++ });
        else if (action === 'depend')
          steps.push(what === thread ? ['work', thread, 1] : ['depend', thread, what]);
        else if (action === 'unlock') held[thread].slice(-1).forEach(() => unlock(thread));
        else if (
          holders.every((hold) => shared && hold.shared) &&
          held[thread].every(({ lock }) => lock !== what)
        ) {
          // Blocking calls take locks in rising order, so they form no circle.
          const rises = held[thread].every(({ lock }) => lock < what);
          if (shared && !rises) continue;
          steps.push([shared ? 'read' : rises ? 'lock' : 'try', thread, what]);
          held[thread].push({ lock: what, shared });
        }
      }
      held.forEach((locks, thread) => [...locks].forEach(() => unlock(thread)));
      const { sync, threads } = replay(traceOf(steps), { cores });
      expect([sync.relaxed, threads.filter(({ blockedOn }) => blockedOn)]).toEqual([0, []]);
    },
  );
  fc.assert(property, fuzzing(150));
});
