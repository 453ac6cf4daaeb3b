/** Text as the first Sigil and as Prism really write it. */
import { describe, expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { withTrace } from '../../../traces/open.js';
import { contentOf, eventsOf, FINISHED, line, walk, workshop } from '../support.js';

const { folderOfFiles, importFolder, imported } = workshop();
const { ops, read, write, from, lock, unlock, create, join, barrier, wait, signal, down } = line;
const originOf = (trace: string) => withTrace(trace, {}, ({ origin }) => origin);
const kindsOf = (trace: string) => eventsOf(trace).map((events) => events.map(({ kind }) => kind).join(' '));

/** Numbers each thread's lines as version 1 does. */
const numbered = (...threads: string[][]) =>
  imported(
    threads.map((lines, at) =>
      lines.map((text, event) => `${event},${at + 1}${/^#/.test(text) ? ' ' : ','}${text}`),
    ),
  );

describe('the first Sigil', () => {
  const call = (kind: number, address: number) => `pth_ty: ${kind} ^ ${address}`;
  const LONG = '100000,0,0,0';
  const inMain = (...lines: string[]) => [call(3, 2), ...lines, call(4, 2)];

  test('8 and 9 are a spin lock and its release', () => {
    const section = [call(8, 64), LONG, call(9, 64)];
    const trace = numbered(inMain(...section), section);
    expect(kindsOf(trace)).toEqual(['create lock unlock join', 'lock unlock']);
    expect(simulate(trace).cycles).toBeGreaterThan(200_000);
  });

  test('Prism’s kinds in its spelling stay Prism’s', () => {
    const trace = numbered([call(8, 128), call(9, 64), call(10, 64)]);
    expect(kindsOf(trace)).toEqual(['broadcast lock unlock']);
  });

  test('what the operating system wrote is a plain read', () => {
    const trace = numbered(['# 30001 0 4096 4103']);
    expect(contentOf(trace)).toEqual([['R 0x1000+8']]);
    expect(originOf(trace).notes).toEqual([expect.stringMatching(/operating system.*: 1$/)]);
  });

  test.each([
    ['its condition', 128, []],
    ['address 0, as every real one does', 0, [expect.stringContaining('signals that name no condition (1)')]],
  ])('a wait names no mutex, and its signal names %s', (_, address, warnings) => {
    const trace = numbered(inMain(LONG, call(1, 64), call(7, address), call(2, 64)), [
      call(1, 64),
      call(6, 128),
      call(2, 64),
      LONG,
    ]);
    expect(originOf(trace).warnings).toEqual(warnings);
    expect(walk(trace)).toEqual(FINISHED);
    expect(simulate(trace).cycles).toBeGreaterThan(200_000);
  });

  test('a wait that an unrecorded broadcast ended lasts until its predicate is written', () => {
    const main = inMain(LONG, call(1, 64), '1,0,0,1 $ 256 263', call(2, 64), LONG);
    const { cycles, sync } = simulate(
      numbered(main, [call(1, 64), call(6, 128), '# 1 3 256 263', call(2, 64), LONG]),
    );
    expect([Math.floor(cycles / 100_000), sync.relaxed]).toEqual([2, 0]);
  });

  test('such a wait that reads nothing does not block for ever', () => {
    const trace = numbered(inMain(LONG), [call(1, 64), call(6, 128), call(2, 64)]);
    expect(walk(trace)).toEqual(FINISHED);
    expect(originOf(trace).warnings).toEqual([expect.stringContaining('that no signal ends (1)')]);
  });

  test('a wait under two mutexes releases the inner one', () => {
    const trace = numbered([call(1, 8), call(1, 64), call(6, 128), call(2, 64), call(2, 8)]);
    const [, inner, waited] = eventsOf(trace)[0];
    expect(waited.value).toBe(inner.object);
    expect(originOf(trace).warnings.join()).toContain('while several are held (1)');
  });

  test('the names of functions that --drw-debug adds are passed over', () => {
    const lines = ['3,0,1,0 * 16 23', '# 30001 0 8 15', call(1, 64)];
    expect(contentOf(numbered(lines.map((text) => `${text} in main and f(int, int). `)))).toEqual(
      contentOf(numbered(lines)),
    );
  });

  test.each([
    [{ 'sigil.events.out-1': 'EVENT_NUM,CONSUMER-FUNCTION NUMBER\nOR\n' }, /out-1:1: .*--drw-func=no$/],
    [{ 'sigil.events.out-1': '0,1,pth_ty: 2 ^ 64 ^ 128\n' }, /out-1:1: Sigil joined two calls/],
    [{ 'sigil.events.out-1': '', 'sigil.events.out-2': '', 'err.gz': '' }, /generate_pthread_file.py$/],
  ])('%j is refused', (files, cause) => {
    expect(() => importFolder(folderOfFiles(files))).toThrow(cause);
  });
});

describe('Prism', () => {
  const producer = [ops(5), write(0x100), ops(1_000_000), write(0x200)];
  const dependenciesOf = (...reads: string[]) =>
    eventsOf(imported([[create(2), ...reads], producer]), 'dependency')[0].map(({ value }) => value);

  test('-c 1 cites the event after each write, even after the last', () => {
    expect(dependenciesOf(from(2, 1, 0x100), from(2, 3, 0x200))).toEqual([1, 2]);
    expect(dependenciesOf(from(2, 2, 0x100), from(2, 4, 0x200))).toEqual([1, 2]);
  });

  test('-c 1 is found in version 1 too, deep in a file, and moves citations that fit either way', () => {
    const writes = Array.from(
      { length: 9000 },
      (_, at) => `1,0,0,1 $ ${line.write(8 * (at >> 1)).slice(12)}`,
    );
    const [exact, next] = [0, 1].map((late) =>
      numbered(['pth_ty:3^0x2', `# 2 ${20 + late} 80 87`, `# 2 ${8001 + late} 32000 32007`], writes),
    );
    expect(eventsOf(next)).toEqual(eventsOf(exact));
    expect([exact, next].map((trace) => originOf(trace).notes.length)).toEqual([0, 1]);
  });

  test('one citation of a write itself shows that none is late', () => {
    const trace = imported([
      [create(2), from(2, 1, 0x100), from(2, 2, 0x200)],
      [write(0x100), ops(9), write(0x200)],
    ]);
    expect(originOf(trace).notes).toEqual([]);
  });

  test('a wait is recorded when it returns, so idle workers end with their mutex held', () => {
    const trace = imported([
      [create(2), create(3), ops(1000), lock(64), unlock(64)],
      [lock(64), read(8)],
      [lock(64)],
    ]);
    const { sync, warnings } = simulate(trace);
    expect(sync.relaxed).toBe(0);
    expect(warnings).toEqual([expect.stringContaining('holds at its end (2)')]);
  });

  test('early releases name no mutex in a wait, and have broadcasts', () => {
    const trace = numbered(
      ['pth_ty:3^0x2', 'pth_ty:8^0x80'],
      ['pth_ty:1^0x40', 'pth_ty:6^0x80', 'pth_ty:2^0x40'],
    );
    expect(eventsOf(trace, 'wake')[1]).toMatchObject([{ afterThread: 0, afterEvent: 1 }]);
  });
});

test.each([
  ['joins of a thread that nobody created (2)', [[join(8), join(9)]]],
  ['threads that no event creates (1)', [[], []]],
  ['unlocks of a lock that was not held (1)', [[unlock(8)]]],
  [
    'condition waits whose mutex was not held (1)',
    [
      [create(2), signal(16)],
      [wait(16, 8), unlock(8)],
    ],
  ],
  ['semaphores with more waits than posts at some point (1)', [[down(8), down(8)]]],
  ['barrier episodes that some of the users miss (1)', [[barrier(8), create(2), barrier(8)], [barrier(8)]]],
])('the trace warns of %s', (what, threads) => {
  expect(originOf(imported(threads)).warnings).toEqual([expect.stringContaining(what)]);
});
