import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { decompress } from 'zstd-napi';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../support/errors.js';
import { packagePath } from '../../../support/paths.js';
import { BlockMaker } from '../../../traces/block-maker.js';
import { highHalf, lowHalf } from '../../../traces/format/columns.js';
import { EventCursor } from '../../../traces/format/event-cursor.js';
import { EventKind, ObjectKind } from '../../../traces/format/records.js';
import { Trace } from '../../../traces/format/trace.js';
import { traceInfo } from '../../../traces/info.js';
import { sampleNames, withTrace } from '../../../traces/open.js';
import { contentOf, eventsOf, fuzzing, hex, workshop } from '../support.js';

const { fresh, written } = workshop();
const FIXTURE = packagePath('test', 'traces', 'fixtures', 'version-1.rtrace');

describe('format version 1', () => {
  // Never make these two files anew. A later format gets a fixture of its own.
  const expected = JSON.parse(readFileSync(FIXTURE.replace('.rtrace', '.json'), 'utf8'));

  test('still opens, with the same content', () => {
    expect(withTrace(FIXTURE, {}, traceInfo)).toMatchObject(expected.info);
    expect(contentOf(FIXTURE)).toEqual(expected.content);
    expect(eventsOf(FIXTURE)).toEqual(expected.events);
  });

  test('can be read from the schema alone, as docs/trace-format.md says', () => {
    const schema = protobuf.loadSync(packagePath('proto', 'trace.proto'));
    const parse = (name: string, bytes: Uint8Array) =>
      schema.lookupType(name).toObject(schema.lookupType(name).decode(bytes), { longs: Number });
    const file = readFileSync(FIXTURE);
    const { indexOffset } = parse('Footer', file.subarray(-22, -8));
    const index = parse('Index', decompress(file.subarray(indexOffset, -22)));
    const { offsets, sizes } = index.threads[0].blockChunks;
    const chunk = parse('BlockChunk', decompress(file.subarray(offsets[0], offsets[0] + sizes[0])));
    expect(index.blocks.addresses).toEqual([0x401000, 0x401040]);
    expect(chunk.blocks.slice(0, 3)).toEqual([1, 1, 1]);
    expect(chunk.addresses.slice(0, 6)).toEqual([0x1000, 0x7fff_0000_0000, 8, -4, 8, -4]);
  });
});

describe('a file that is not a whole trace', () => {
  const whole = readFileSync(FIXTURE);
  const firstChunk = withTrace(FIXTURE, {}, ({ threads }) => threads[0].blockChunks[0]);
  const changed = (at: number, byte: number) => Buffer.from(whole).fill(byte, at, at + 1);
  test.each([
    ['cut inside a record', whole.subarray(0, firstChunk.offset + 30), 'cut short'],
    ['cut between records', whole.subarray(0, firstChunk.offset + firstChunk.size), 'cut short'],
    ['cut in the header', whole.subarray(0, 5), 'cut short'],
    ['a flipped byte', changed(20, whole[20] ^ 1), 'wrong checksum in the frame at byte 12'],
    ['empty', Buffer.alloc(0), 'the file is empty'],
    ['a tar file', Buffer.alloc(1024).fill('ustar', 257, 262), 'a tar archive'],
    ['a later version', changed(8, 4), 'format version 4 is later than this release reads'],
  ])('%s', (_, bytes, cause) => {
    const path = fresh('.rtrace');
    writeFileSync(path, bytes);
    expect(() => new Trace(path)).toThrow(InputError);
    expect(() => new Trace(path)).toThrow(new RegExp(`^${path}: .*${cause}.*$`));
  });
});

describe('round trips', () => {
  const count = fc.oneof(fc.nat(3), fc.nat(600), fc.nat(2 ** 31 - 1));
  const access = fc.record({
    gap: fc.tuple(count, count, fc.nat(5), count),
    kind: fc.nat(5),
    size: fc.constantFrom(1, 8, 128, 4096),
    address: fc.bigInt(0n, 2n ** 64n - 1n),
  });
  const write = (accesses, mostSites?: number) =>
    written((writer) => {
      const maker = new BlockMaker(writer.blocks, writer.thread(0), mostSites);
      for (const { gap, kind, size, address } of accesses) {
        maker.work(gap[0], gap[1], gap[2], gap[3]);
        maker.access(kind, size, highHalf(address), lowHalf(address));
      }
      maker.cut();
    });
  const accessesOf = (path: string) => contentOf(path)[0].flatMap((item) => item.match(/0x\w+\+\d+/) ?? []);
  const spelt = (accesses) => accesses.map(({ size, address }) => `${hex(address)}+${size}`);

  test('any accesses and work, whether or not the table of blocks fills up', () => {
    fc.assert(
      fc.property(
        fc.array(access, { maxLength: 200, size: 'max' }),
        fc.constantFrom(8, 200, 4000),
        (accesses, mostSites) => {
          const path = write(accesses, mostSites);
          const sum = (at: number) => accesses.reduce((total, { gap }) => total + gap[at], 0);
          expect(accessesOf(path)).toEqual(spelt(accesses));
          withTrace(path, {}, (trace) => {
            expect(trace.threads[0]).toMatchObject({
              intOps: sum(0),
              floatOps: sum(1),
              filteredHits: sum(3),
            });
            expect(trace.blocks.sizes.length).toBeLessThanOrEqual(mostSites);
          });
        },
      ),
      fuzzing(40),
    );
  });

  test('addresses over several chunks', () => {
    const accesses = Array.from({ length: 70_000 }, (_, at) => ({
      gap: [1, 0, 0, 0],
      kind: 0,
      size: 8,
      address: BigInt.asUintN(64, BigInt(at) * 0x9e3779b97f4a7c15n),
    }));
    const path = write(accesses);
    expect(withTrace(path, {}, ({ threads }) => threads[0].blockChunks.length)).toBeGreaterThan(2);
    expect(accessesOf(path)).toEqual(spelt(accesses));
  });

  test('events over several chunks, read from any place', () => {
    const turnOf = (event: number) => (event * 2654435761) % 2 ** 40;
    const path = written((writer) => {
      const object = writer.addObject(ObjectKind.Barrier, 64n);
      for (let event = 0; event < 20_000; event++)
        writer.thread(0).event({ kind: EventKind.Barrier, object, value: 1, turn: turnOf(event) });
    });
    withTrace(path, {}, (trace) => {
      const cursor = new EventCursor(trace, 0);
      fc.assert(
        fc.property(fc.oneof(fc.nat(19_999), fc.constantFrom(8191, 8192)), (event) => {
          cursor.seek(event);
          expect(cursor).toMatchObject({ number: event, turn: turnOf(event) });
        }),
        fuzzing(30),
      );
    });
  });
});

test('the samples all open, are described, and take at most 3 MB', () => {
  const readme = readFileSync(packagePath('traces', 'samples', 'README.md'), 'utf8');
  const sizes = sampleNames().map((name) => withTrace(name, {}, ({ bytes }) => bytes));
  expect(sizes.reduce((sum, bytes) => sum + bytes)).toBeLessThanOrEqual(3_000_000);
  expect(sampleNames().filter((name) => !readme.includes(`\`${name}\``))).toEqual([]);
  expect(withTrace('fft', {}, traceInfo)).toMatchObject({
    threads: 8,
    accesses: 1_105_171,
    sync: { barrier: 56 },
  });
});
