import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { EventKind, NONE, ObjectKind } from '../../../traces/format/records.js';
import { temporaryFolder } from '../../support/cli.js';
import { compile, describeCapture, eventsOf, LEAST_PER_STEP, record, replayFaults } from './support.js';

const folder = temporaryFolder();
const probe = (name: string) =>
  record(folder, [compile(folder, 'probes/pthreads'), name], { region: 'threads' });

describeCapture('capture of POSIX threads', () => {
  test('each call that succeeds is one event, and one that fails is none', async () => {
    const { trace, exitStatus, sync, work } = await probe('calls');
    expect(exitStatus).toBe(0);
    const { Lock, Unlock, ReadLock, Wait, Wake, SemaphoreWait, SemaphorePost, Barrier, Dependency } =
      EventKind;
    const events = eventsOf(trace, 1).filter(({ kind }) => kind !== Dependency);
    expect(events.slice(1).map(({ kind }) => kind)).toEqual(
      [
        [Lock, Wait, Wake, Unlock],
        [Lock, Lock, Unlock, Unlock],
        [ReadLock, Unlock],
        [Lock, Unlock],
        [Lock, Unlock],
        [SemaphoreWait, SemaphorePost],
        Barrier,
      ].flat(),
    );
    expect(eventsOf(trace, 1, Wake)[0].afterThread).toBe(NONE);
    expect(eventsOf(trace, 1, Barrier)[0].value).toBe(4);
    expect(trace.objects.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining([ObjectKind.SpinLock, ObjectKind.ReadWriteLock]),
    );
    expect(trace.objects.find(({ kind }) => kind === ObjectKind.Semaphore)?.initialValue).toBe(2);
    // The once routine is recorded, once, and the waits of the others are not.
    expect(sync).toMatchObject({ notify: 1, await: 3 });
    expect(work.filter((instructions) => instructions > 100_000 * LEAST_PER_STEP)).toHaveLength(1);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('when four threads each start four at once, every create and join pairs with the right thread', async () => {
    const { trace, work } = await probe('family');
    const parents = [
      0,
      ...eventsOf(trace, 0, EventKind.Create)
        .map(({ value }) => value)
        .slice(0, 3),
    ];
    const children = parents.flatMap((parent) => {
      const created = eventsOf(trace, parent, EventKind.Create)
        .map(({ value }) => value)
        .slice(-4);
      expect(
        eventsOf(trace, parent, EventKind.Join)
          .map(({ value }) => value)
          .slice(0, 4),
      ).toEqual(created.toReversed());
      return created;
    });
    const unit = work[children[15]] / 16;
    expect(children.map((child) => Math.round(work[child] / unit))).toEqual(
      children.map((_, index) => index + 1),
    );
  });

  test('handles that are used again, some of them detached, name new threads', async () => {
    const { trace, info } = await probe('waves');
    expect(info.threads).toBe(1 + 3 * 41);
    const joined = eventsOf(trace, 0, EventKind.Join).map(({ value }) => value);
    expect(joined).toEqual(
      Array.from({ length: 124 }, (_, thread) => thread).filter((thread) => thread > 0 && thread % 41 !== 1),
    );
    expect(replayFaults(trace)).toEqual([]);
  });

  test('three waiters each wake at a signal of their own', async () => {
    const { trace } = await probe('signals');
    const wakes = [1, 2, 3].flatMap((thread) => eventsOf(trace, thread, EventKind.Wake));
    expect(wakes.map(({ afterThread }) => afterThread)).toEqual([0, 0, 0]);
    expect(new Set(wakes.map(({ afterEvent }) => afterEvent))).toEqual(
      new Set(eventsOf(trace, 0, EventKind.Signal).map(({ number }) => number)),
    );
    expect(trace.objects[wakes[0].object].ordered).toBe(true);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('a thread that is cancelled in a wait wakes, cleans up and ends', async () => {
    const { trace, sync } = await probe('cancel');
    expect(sync).toMatchObject({ wait: 1, wake: 1, join: 1, unlock: sync.lock });
    expect(replayFaults(trace)).toEqual([]);
  });

  test('a worker that is still waiting when the program ends is listed by the replay', async () => {
    const { threads, sync } = simulate((await probe('abandon')).trace);
    expect(threads[1].blockedOn).toBeDefined();
    expect(sync.relaxed).toBe(0);
  });

  test('threads that take turns, and their children, may still run on all their processors', async () => {
    expect(await probe('affinity')).toMatchObject({ exitStatus: 0, sync: { barrier: 4 * 21 } });
  });

  test.each([
    ['exit_from_worker', { exitStatus: 7, partial: false }, 'status 7'],
    ['crash', { exitSignal: 'SIGSEGV', partial: false }, 'SIGSEGV'],
    ['aborted', { exitSignal: 'SIGABRT', partial: false }, 'SIGABRT'],
    ['killed', { exitSignal: 'SIGKILL', partial: true }, 'SIGKILL'],
  ])(
    '%s, while one thread waits and one computes, leaves a trace and tells how it ended',
    async (name, ending, note) => {
      const { trace, work, ...result } = await probe(name);
      expect(result).toMatchObject(ending);
      expect(trace.origin.partial).toBe(ending.partial);
      expect(trace.origin.notes.join()).toContain(note);
      expect(work[1]).toBeGreaterThan(100_000 * LEAST_PER_STEP);
      expect(replayFaults(trace)).toEqual([]);
    },
  );

  // Under this policy a thread that is woken does not displace the running one. On one processor, a signal
  // that went to any other thread than the last would then come too late.
  test('a crash is told as one, however late the host runs the other threads', async () => {
    const processor = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1];
    const host = ['taskset', '-c', processor, 'chrt', '--batch', '0'];
    const result = await record(folder, [...host, compile(folder, 'probes/pthreads'), 'crash']);
    expect(result).toMatchObject({ exitStatus: null, exitSignal: 'SIGSEGV', partial: false });
  });
});
