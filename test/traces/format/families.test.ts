import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { machineFor, openTrace, simulate } from '../../../dist/index.js';
import { profileOptions } from '../../../dist/replay/sampling/methods.js';
import { Profile } from '../../../dist/replay/sampling/profile/profile.js';
import { packagePath } from '../../../support/paths.js';
import { BlockTable } from '../../../traces/format/block-table.js';
import { ColumnReader, ColumnWriter } from '../../../traces/format/columns.js';
import { AccessKind } from '../../../traces/format/records.js';
import { TraceWriter } from '../../../traces/format/writer.js';
import { withTrace } from '../../../traces/open.js';
import { contentOf, fuzzing, workshop } from '../support.js';

const { fresh } = workshop();
// Never make this file anew. A later format gets a fixture of its own.
const FIXTURE = packagePath('test', 'traces', 'fixtures', 'version-3.rtrace');
const { Read, Write } = AccessKind;

type Shape = [address: bigint, kinds: AccessKind[], size?: number];
type Run = [block: number, ...addresses: number[]];

function write(shapes: Shape[], runs: Run[], families: boolean) {
  const path = fresh('.rtrace');
  const writer = new TraceWriter(path, { families });
  for (const [address, kinds, size = 8] of shapes) {
    const accesses = kinds.map((kind) => ({ kind, size, intOps: 0, floatOps: 0 }));
    writer.addBlock({ address, instructions: 4, accesses, tail: { intOps: 4, floatOps: 0 } });
  }
  for (const [block, ...addresses] of runs) {
    writer.thread(0).block(block);
    for (const address of addresses) writer.thread(0).address(Math.floor(address / 2 ** 32), address | 0);
  }
  writer.finish({});
  return path;
}

describe('format version 3', () => {
  // A loop reads each element of one array, and copies some of them to another.
  const shapes: Shape[] = [
    [0x401000n, [Read]],
    [0x401000n, [Read, Write]],
  ];
  const runs: Run[] = [
    [0, 0x1000],
    [1, 0x1008, 0x9000],
    [0, 0x1010],
    [1, 0x1018, 0x9008],
  ];
  const stored = (path: string) =>
    withTrace(path, {}, (trace) => {
      const column = new ColumnReader(
        trace.readChunk('BlockChunk', trace.threads[0].blockChunks[0]).addresses,
      );
      return { version: trace.formatVersion, steps: Array.from({ length: 6 }, () => column.signed()) };
    });

  test('still opens, with the same content', () => {
    expect(contentOf(FIXTURE)[0].filter((item) => item !== '4 int')).toEqual(
      ['R 0x1000', 'R 0x1008', 'W 0x9000', 'R 0x1010', 'R 0x1018', 'W 0x9008'].map((item) => `${item}+8`),
    );
    expect(simulate(FIXTURE).l1).toMatchObject({ accesses: 6, misses: 2 });
  });

  test('keeps a stride whichever way a branch goes', () => {
    const expected = { version: 3, steps: [0x1000, 8, 0x9000, 8, 8, 8] };
    expect([FIXTURE, write(shapes, runs, true)].map(stored)).toEqual([expected, expected]);
  });

  test('is not written without families', () => {
    expect(stored(write(shapes, runs, false))).toEqual({
      version: 2,
      steps: [0x1000, 0x1008, 0x9000, 16, 16, 8],
    });
  });
});

describe('families of blocks', () => {
  const shapes: Shape[] = [
    [0x10n, [Read]],
    [0x10n, [Read, Write, Read]],
    [0x10n, [Read, Read]],
    [0x10n, [Read, Write]],
    [0x10n, [Read], 128],
    [0x10n, []],
    [0x20n, [Read]],
    [0n, [Write]],
    [0n, [Write]],
  ];

  test('are those that start at one address with the same accesses', () => {
    const families = withTrace(write(shapes, [], true), {}, ({ blocks }) => blocks.families);
    expect(families).toEqual([0, 0, 2, 0, 4, 0, 6, 7, 8]);
  });

  test.each([
    ['starts before the table', [0, 2, 0, 0, 0, 0, 0, 0, 0]],
    ['starts with a member of another', [0, 1, 0, 2, 0, 0, 0, 0, 0]],
    ['has a read for a write', [0, 1, 2, 0, 0, 0, 0, 0, 0]],
  ])('one that %s is refused', (_, distances) => {
    const message = withTrace(write(shapes, [], true), {}, ({ blocks }) => blocks.toMessage());
    const families = ColumnWriter.of(distances);
    expect(() => BlockTable.fromMessage({ ...message, families })).toThrow('does not fit its family');
  });

  test('change neither content, nor replay, nor profile', () => {
    const address = fc.oneof(fc.nat(300), fc.nat(100_000), fc.integer({ min: 0, max: 2 ** 40 }));
    const run = fc
      .tuple(fc.nat(shapes.length - 1), address, address, address)
      .map(([block, ...addresses]): Run => [block, ...addresses.slice(0, shapes[block][1].length)]);
    const outcome = (path: string) => {
      const trace = openTrace(path);
      const { cycles, l1 } = simulate(trace);
      const { marks, features, chipDistances } = Profile.of(
        trace,
        profileOptions(trace, machineFor(trace, {})),
      ).index;
      trace.close();
      return { content: contentOf(path), cycles, l1, marks, features, chipDistances };
    };
    fc.assert(
      fc.property(fc.array(run, { minLength: 50, maxLength: 200 }), (runs) => {
        expect(outcome(write(shapes, runs, true))).toEqual(outcome(write(shapes, runs, false)));
      }),
      fuzzing(8),
    );
  });
});
