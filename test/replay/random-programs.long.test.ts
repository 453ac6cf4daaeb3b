/** Seeded random programs on random machines: they finish, and every fast path gives the plain path's result. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../engine/random.js';
import { simulate } from '../../dist/index.js';
import { reprise } from '../support/cli.js';
import { fuzzing, line, workshop } from '../traces/support.js';
import { expectSound, machines } from './random-runs.js';
import { withoutHost } from './support.js';

const { imported } = workshop();

/** Threads that mostly hit in a few lines, some of them shared, and now and then wait for another's write. */
function sharingThreads(seed: number, count: number) {
  const random = new Random(seed);
  const threads = Array.from({ length: count }, () => []);
  const writes = [];
  for (let step = 0; step < 4000; step++) {
    const thread = random.below(count);
    const address = (random.below(40) === 0 ? 0 : 0x10000 * (thread + 1)) + 8 * random.below(24);
    const recent = writes.at(-1 - random.below(20));
    if (random.below(60) === 0 && recent && recent.thread !== thread) {
      threads[thread].push(line.from(recent.thread + 1, recent.event, recent.address));
    } else if (random.below(3) === 0) {
      writes.push({ thread, address, event: threads[thread].push(line.write(address)) - 1 });
    } else
      threads[thread].push(
        random.below(4) ? line.read(address, 4 << random.below(4)) : line.ops(random.below(9)),
      );
  }
  return threads;
}

test('2 to 64 threads that fight over lines while they run ahead', () => {
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(2, 3, 4, 8, 17, 64),
    machines,
    (seed, count, set) => {
      expectSound(imported(sharingThreads(seed, count), []), set, seed);
    },
  );
  fc.assert(property, fuzzing(80));
});

test.each(['default', 'synchrotrace-gem5'])(
  'the command, compiled and running ahead, gives the plain result on %s',
  (machine) => {
    const { stdout } = reprise(['run', 'ocean-p4', '--machine', machine, '--json']);
    const plain = JSON.parse(JSON.stringify(simulate('ocean-p4', { machine, fastPaths: false })));
    expect(withoutHost(JSON.parse(stdout))).toEqual(withoutHost(plain));
  },
);
