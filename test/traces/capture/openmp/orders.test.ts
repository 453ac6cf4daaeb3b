import { expect, test } from 'vitest';
import { record, replayFaults } from '../support.js';
import { temporaryFolder } from '../../../support/cli.js';
import { Pieces } from './pieces.js';
import { build, describeRuntime, programSource, RUNTIMES, type Runtime } from './runtimes.js';

const folder = temporaryFolder();

const ONLY_THE_WANTED = ['wanted0 < after0', 'other0 | after0'];
const AFTER_BOTH = ['part0 | part1', 'part0 < after0', 'part1 < after0'];
const READS_THEN_WRITE = ['read0 | read1', 'read0 < write0', 'read1 < write0'];
const WRITE_THEN_READS = ['write0 < read2', 'write0 < read3', 'read2 | read3'];

/** For each scenario of programs/orders.c, the pieces that must follow each other, and those that must not. */
const ORDERS = {
  depend: [...READS_THEN_WRITE, ...WRITE_THEN_READS],
  depend_object: READS_THEN_WRITE,
  all: [...READS_THEN_WRITE, ...WRITE_THEN_READS],
  exclusion: ['member0 < member1', 'other0 < member1', 'member0 | other0'],
  wait_depend: ONLY_THE_WANTED,
  undeferred: ONLY_THE_WANTED,
  nested_waits: ['wanted0 < after0'],
  children: ONLY_THE_WANTED,
  group: ONLY_THE_WANTED,
  task_loop: [...AFTER_BOTH, 'part2 < after0'],
  large_task_loop: [0, 1, 2, 3].map((part) => `part${part} < after0`),
  detach: ONLY_THE_WANTED,
  detach_outside: ONLY_THE_WANTED,
  detach_undeferred: ONLY_THE_WANTED,
  untied: [1, 2, 3, 4, 5].map((part) => `part${part - 1} < part${part}`),
  doacross: ['cell0 < cell2', 'cell1 < cell3', 'cell1 | cell2'],
  ordered: ['part0 < part1', 'part2 < part3', 'part1 | part2'],
  reduction: [...AFTER_BOTH, 'part5 < after0'],
  target_depend: ONLY_THE_WANTED,
  target_update: ONLY_THE_WANTED,
  target_nowait: ONLY_THE_WANTED,
  league: AFTER_BOTH,
  cancel: AFTER_BOTH,
};

/** What a compiler or runtime does not do itself. */
const LEFT_OUT: Record<Runtime, RegExp> = {
  // Both keep an untied task on one thread.
  libgomp: /untied/,
  // Without a device clang drops `target update`, and libomp does not wait for an undeferred task's event.
  libomp: /target_update|detach_undeferred/,
  // libomp has no entries for GCC's `target`, `detach` or omp_all_memory.
  'GCC’s code on libomp': /untied|target|detach|all/,
};

function relationOf(pieces: Pieces, first: string, second: string) {
  if (pieces.precedes(first, second)) return '<';
  return pieces.precedes(second, first) ? '>' : '|';
}

for (const runtime of RUNTIMES) {
  describeRuntime(runtime, 'the orders of OpenMP', () => {
    test('are all in the trace, and no others', async () => {
      const scenarios = Object.entries(ORDERS).filter(([name]) => !LEFT_OUT[runtime].test(name));
      const command = [build(folder, runtime, programSource('orders')), ...scenarios.map(([name]) => name)];
      // libomp gives a league no more threads than the host has processors, unless both limits are raised.
      const league = { KMP_TEAMS_THREAD_LIMIT: '2', OMP_NUM_THREADS: '2' };
      const env = { ...process.env, OMP_CANCELLATION: 'true', ...league };
      const { trace, exitStatus, warnings } = await record(folder, command, { env });
      expect({ exitStatus, warnings }).toEqual({ exitStatus: 0, warnings: [] });
      const pieces = new Pieces(trace);
      for (const [name, orders] of scenarios) {
        const pairs = orders.map((order) => order.split(/ . /));
        const found = pairs.map(
          ([a, b]) => `${a} ${relationOf(pieces, `${name} ${a}`, `${name} ${b}`)} ${b}`,
        );
        expect.soft(found, name).toEqual(orders);
        // Pieces on one thread are in order whatever the recorder does.
        const crossing = pairs.filter(
          ([a, b], i) =>
            orders[i].includes('<') && pieces.threadOf(`${name} ${a}`) !== pieces.threadOf(`${name} ${b}`),
        );
        expect.soft(crossing, `${name}: orders between threads`).not.toEqual([]);
      }
      expect(replayFaults(trace)).toEqual([]);
    });
  });
}
