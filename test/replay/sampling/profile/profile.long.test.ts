import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { COUNT } from '../../../../dist/models/counters.js';
import { Replay } from '../../../../dist/replay/replay.js';
import { profileOptions } from '../../../../dist/replay/sampling/methods.js';
import { PointRunner } from '../../../../dist/replay/sampling/point-runner.js';
import { Geometry } from '../../../../dist/replay/sampling/profile/pages.js';
import { Profile, profilePath } from '../../../../dist/replay/sampling/profile/profile.js';
import { MarkKind, Place } from '../../../../dist/replay/sampling/profile/records.js';
import {
  COLD_BIN,
  SHARED_BIN,
  StackDistances,
} from '../../../../dist/replay/sampling/profile/stack-distances.js';
import { nameOf } from '../../../../dist/replay/sampling/regions.js';
import { machineFor } from '../../../../dist/replay/simulate.js';
import { MruFilter } from '../../../../replay/sampling/profile/mru-filter.js';
import { highHalf, joinHalves, lowHalf } from '../../../../traces/format/columns.js';
import { AccessKind, EventKind, ObjectKind } from '../../../../traces/format/records.js';
import { openTrace } from '../../../../dist/traces/open.js';
import { programs, sampling } from '../programs.js';

const { program, exchange } = programs();

function profiled(path: string, set: Record<string, unknown> = sampling()) {
  const trace = openTrace(path);
  const machine = machineFor(trace, { set });
  return { trace, machine, profile: Profile.of(trace, profileOptions(trace, machine)) };
}

/** Newest first, as `thread kind address`. */
function recentAt(profile: Profile, mark: number, lines: number) {
  const { threads, pages, highs, lows } = profile.index.views;
  const filter = new MruFilter(profile.index.views);
  filter.start(lines);
  profile.readRecentTouches(mark, filter);
  return Array.from(filter.kept.subarray(0, filter.length), (touch) => {
    const view = touch >> Geometry.ViewShift;
    const low = lows[pages[view]] | ((touch & Geometry.LineBits) << (Geometry.LineShift - 1));
    return `${threads[view]} ${touch & 1 ? 'W' : 'R'} ${joinHalves(highs[pages[view]], low).toString(16)}`;
  });
}

describe('stack distances', () => {
  test('are within a bin of those of a plain LRU stack', () => {
    const distances = new StackDistances(1);
    const random = new Random(1);
    const stack: number[] = [];
    let exact = 0;
    for (let use = 0; use < 10_000; use++) {
      const line = random.below(2 ** (6 + random.below(7)));
      const depth = stack.indexOf(line);
      const bin = distances.use(0, 0, line * 64, random.below(2));
      const expected = depth < 0 ? COLD_BIN : Math.max(0, Math.floor(Math.log2(depth / 64)));
      expect(Math.abs(bin - expected)).toBeLessThanOrEqual(depth < 0 ? 0 : 1);
      exact += Number(bin === expected);
      if (depth >= 0) stack.splice(depth, 1);
      stack.unshift(line);
    }
    expect(exact).toBeGreaterThan(8500);
  });

  test('set apart a line that another thread has written', () => {
    const distances = new StackDistances(2);
    const use = (thread: number, write: number) => {
      distances.endEpoch(thread);
      return distances.use(thread, 0, 0x1000, write);
    };
    expect([use(0, 0), use(0, 0), use(1, 1), use(0, 0), use(0, 0)]).toEqual([
      COLD_BIN,
      0,
      COLD_BIN,
      SHARED_BIN,
      0,
    ]);
  });
});

describe('a checkpoint', () => {
  test('has each line’s last writer and its readers since, newest first', () => {
    const path = program(2, (p) => {
      const [read, write] = [AccessKind.Read, AccessKind.Write].map((kind) =>
        p.loop(0x1000 + kind, { kind }),
      );
      const steps = [
        [0, write, 0x40],
        [1, read, 0x40],
        [1, write, 0x80],
        [0, write, 0x80],
        [0, read, 0xc0],
      ];
      for (const [owner, block, first] of steps)
        p.parallel((thread) => thread === owner && p.run(thread, block, 1, { first }));
    });
    const { profile } = profiled(path, sampling({ sliceInstructions: 1 }));
    const lines = recentAt(profile, profile.marks.length - 1, 100).filter((touch) => !touch.endsWith(' 100'));
    expect(lines).toEqual(['0 R 3000', '0 W 2000', '1 R 1000', '0 W 1000']);
  });

  test('keeps addresses apart that differ only in high bits, or lie either side of a carry', () => {
    const addresses = [
      0n,
      2n ** 31n - 64n,
      2n ** 31n,
      2n ** 32n - 64n,
      2n ** 32n,
      2n ** 47n - 64n,
      2n ** 63n,
    ];
    const path = program(1, (p) => {
      const read = p.loop(0x1000, { kind: AccessKind.Read });
      for (const address of addresses) {
        p.writer.thread(0).block(read);
        p.writer.thread(0).address(highHalf(address), lowHalf(address));
      }
    });
    const { profile } = profiled(path);
    expect(recentAt(profile, 1, 100).reverse()).toEqual(
      addresses.map((address) => `0 R ${address.toString(16)}`),
    );
  });

  test('has the newest lines wherever it lies between two summaries of the log', () => {
    const path = program(1, (p) =>
      p.run(0, p.loop(0x1000, { kind: AccessKind.Read }), 20_000, { lines: 3000 }),
    );
    const { profile } = profiled(path, sampling({ sliceInstructions: 4000 }));
    for (let mark = 10; mark < profile.marks.length; mark++) {
      const last = profile.place(mark, 0, Place.Blocks) - 1;
      const newest = Array.from(
        { length: 2500 },
        (_, age) => `0 R ${(((last - age) % 3000) * 64).toString(16)}`,
      );
      expect(recentAt(profile, mark, 2500).join()).toBe(newest.join());
    }
  });

  test.each([
    ['queue-p8', 'arrival'],
    ['lu-condvar-p4', 'arrival'],
    ['locks-p8', 'arrival'],
    ['locks-p8', 'recorded'],
  ])('is at a consistent cut: every slice of %s replays alone, with locks by %s', (name, order) => {
    const set = { ...sampling({ sliceInstructions: 10_000, warmup: 'none' }), 'sync.order': order };
    const { trace, machine, profile } = profiled(name, set);
    const replay = new Replay(trace, machine);
    expect(profile.marks.length).toBeGreaterThan(8);
    for (let mark = profile.marks.length - 1; mark > 0; mark--) {
      replay.skip(profile.checkpoint(mark - 1));
      expect(replay.detail(profile.cut(mark)).counters[COUNT['sync.relaxed']]).toBe(0);
      const { blocks, sync } = replay.checkpoint();
      expect({ blocks, events: sync.events }).toEqual(profile.cut(mark));
    }
  });

  test('is not taken while a lock is on loan', () => {
    // Thread 0 comes first, but waits under the lock for thread 1, which borrows it and works on after its unlock.
    const build = (p) => {
      const loop = p.loop(0x1000);
      const object = p.writer.addObject(ObjectKind.Mutex, 0x200n);
      const [lender, borrower] = [p.writer.thread(0), p.writer.thread(1)];
      for (let step = 0; step < 40; step++) {
        p.parallel((thread) => {
          if (thread === 0) {
            lender.event({ kind: EventKind.Lock, object, turn: 2 * step + 1 });
            lender.event({ kind: EventKind.Dependency, afterThread: 1, value: borrower.position + 3100 });
            p.run(0, loop, 1);
            lender.event({ kind: EventKind.Unlock, object });
          } else {
            p.run(1, loop, 100);
            borrower.event({ kind: EventKind.Lock, object, turn: 2 * step });
            borrower.event({ kind: EventKind.Unlock, object });
            p.run(1, loop, 3000);
          }
        });
      }
    };
    const { profile } = profiled(program(2, build, { keepsDependencies: true }));
    // The lender has four events a step, and holds the lock after the first two.
    const places = profile.marks.map((_, mark) => profile.cut(mark).events[0] % 4);
    expect(places.length).toBeGreaterThan(30);
    expect(places.filter((place) => place === 1 || place === 2)).toEqual([]);
  });
});

describe('a profile', () => {
  const path = exchange(4, { steps: 6 });

  test('marks global barriers, and names a loop mark by its address and global count', () => {
    const { profile } = profiled(
      program(2, (p) => {
        const body = p.loop(0x4000);
        p.parallel((thread) => p.run(thread, body, 2500));
      }),
    );
    const loops = profile.marks.filter(({ kind }) => kind === MarkKind.Work);
    expect(loops).toHaveLength(2);
    for (const mark of loops)
      expect(nameOf(profile, mark)).toBe(`loop 0x4000 count ${mark.instructions / 10}`);
    expect(profiled(path).profile.end.barriers).toBe(18);
  });

  test.each([
    ['Read', 100],
    ['Atomic', 100],
    ['Prefetch', 0],
    ['PrefetchForWrite', 0],
  ])('charges a %s of a new line %i cycles of stall', (name, stall) => {
    const { profile } = profiled(
      program(1, (p) => p.run(0, p.loop(0x1000, { kind: AccessKind[name] }), 500)),
    );
    // A block has ten instructions and one access.
    expect(profile.end.cycles).toBe(500 * (11 + stall));
  });

  test('is made once, whatever the machine', () => {
    const first = profiled(path).profile;
    const second = profiled(path, {
      ...sampling({ seed: 5 }),
      'l1.size': '8KiB',
      lineBytes: 128,
      cores: 2,
    }).profile;
    expect(second.fresh).toBe(false);
    expect(second.index).toEqual(first.index);
  });

  test('is made again if its file is damaged, and leaves no temporary file', () => {
    const { trace, profile } = profiled(path);
    const file = profilePath(trace, profile.options);
    for (const damage of [(bytes: Buffer) => bytes.subarray(0, -20), () => '']) {
      writeFileSync(file, damage(readFileSync(file)));
      const again = Profile.of(trace, profile.options);
      expect([again.fresh, again.marks.length]).toEqual([true, profile.marks.length]);
    }
    const own = readdirSync(dirname(file)).filter((name) => name.startsWith(trace.digest.slice(0, 32)));
    expect(own).toHaveLength(1);
  });
});

describe('a warm-up', () => {
  // One thread goes round 200 lines, which fit in its L1, and every access of a warm region hits.
  const path = program(1, (p) =>
    p.run(0, p.loop(0x1000, { kind: AccessKind.Write }), 20_000, { lines: 200 }),
  );

  function countsOf(from: number, settings: Record<string, unknown>, chip = {}) {
    const { profile, machine } = profiled(path, { ...sampling(settings), ...chip });
    const [
      {
        measurement: { counters },
      },
    ] = new PointRunner(profile, machine).run([{ from, to: from + 1 }]);
    expect(counters[COUNT['l1.accesses']]).toBe(profile.grown({ from, to: from + 1 }, 0, Place.Blocks));
    return (['l1.misses', 'memory.reads', 'noc.packets'] as const).map((name) => counters[COUNT[name]]);
  }

  test.each(['carry', 'mru', 'region', 'all'])(
    'by %s leaves the region no miss, and none of its own counts',
    (warmup) => {
      expect(countsOf(6, { warmup })).toEqual([0, 0, 0]);
    },
  );

  test('of none leaves the caches cold', () => {
    expect(countsOf(6, { warmup: 'none' }).slice(0, 2)).toEqual([200, 200]);
  });

  describe.each(['carry', 'mru', 'region', 'all'])('by %s', (warmup) => {
    // Two threads read 50 lines, one then accesses them in some way, and the other reads them again.
    test.each([
      ['Atomic', 50],
      ['PrefetchForWrite', 50],
      ['Prefetch', 0],
    ])('knows that after another thread’s %s, %i lines miss', (name, misses) => {
      const path = program(2, (p) => {
        const [read, other] = [AccessKind.Read, AccessKind[name]].map((kind) =>
          p.loop(0x1000 + kind, { kind }),
        );
        p.parallel((thread) => p.run(thread, read, 50, { first: 64 }));
        p.parallel((thread) => thread === 1 && p.run(thread, other, 50, { first: 64 }));
        p.parallel((thread) => thread === 0 && p.run(thread, read, 50, { first: 64 }));
      });
      const set = {
        ...sampling({ warmup, warmupSlices: 9, sliceInstructions: 1600 }),
        'sync.accessesMemory': false,
      };
      const { profile, machine } = profiled(path, set);
      const from = profile.marks.findIndex(({ barriers }) => barriers === 2);
      const [{ measurement }] = new PointRunner(profile, machine).run([
        { from, to: profile.marks.length - 1 },
      ]);
      expect(measurement.counters[COUNT['l1.misses']]).toBe(misses);
    });
  });

  test('is shortened if it is longer than what precedes the region', () => {
    expect(countsOf(1, { warmup: 'region', warmupSlices: 1000 })).toEqual([0, 0, 0]);
    expect(countsOf(0, { warmup: 'region', warmupSlices: 1000 }).slice(0, 2)).toEqual([200, 200]);
  });

  test.each([16, 256])('by mru serves lines of %i bytes', (lineBytes) => {
    expect(countsOf(6, {}, { lineBytes })).toEqual([0, 0, 0]);
  });

  test('by mru fills the shared cache with what the L1 has lost', () => {
    const [misses, reads] = countsOf(6, {}, { 'l1.size': '1KiB' });
    expect([misses > 1900, reads]).toEqual([true, 0]);
  });
});
