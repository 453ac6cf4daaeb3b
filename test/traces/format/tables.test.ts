import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { decompress } from 'zstd-napi';
import { endOf, machineFor, openTrace, Replay, simulate } from '../../../dist/index.js';
import { describeTrace } from '../../../cli/trace-summary.js';
import { packagePath } from '../../../support/paths.js';
import { instructionAddressesOfAccesses } from '../../../traces/format/access-addresses.js';
import { DataKind } from '../../../traces/format/names.js';
import { NONE } from '../../../traces/format/records.js';
import { Trace } from '../../../traces/format/trace.js';
import { traceInfo } from '../../../traces/info.js';
import { withTrace } from '../../../traces/open.js';
import { reduceTrace } from '../../../traces/reduce/reduce.js';
import { contentOf, eventsOf, fuzzing, workshop } from '../support.js';
import { ORIGIN, tablesOf, writeTables } from './tables.js';

const { fresh, written } = workshop();
const fixture = (version: number) => packagePath('test', 'traces', 'fixtures', `version-${version}.rtrace`);
// Never make this file anew. A later format gets a fixture of its own.
const FIXTURE = fixture(2);

const load = 'class 9 flags<- 0:32[rax+rbx] at<"&">(int) (grid.h:7) from /src/größe.cpp:40';
const branch = 'class 10 <-flags main (größe.cpp:40)';
const TABLES = {
  code: [
    [`401000/5 ${load}`, `401005/2 ${branch}`, `401000/5 ${load}`, `401005/2 ${branch}`],
    [
      '7f0000001000/3 class 3 <- 3:1[rbx] libz.so.1+0x1000',
      '7f0000001003/3 class 3 <- 4:1[rbx] libz.so.1+0x1003',
      '7f0000001006/4 class 1 rax+flags<-rax 5:8[] libz.so.1+0x1006',
    ],
    [],
  ],
  data: [
    '0@0 6000+128 counts',
    '1@0 ffffffffffff0000+4096 stack of thread 2',
    '0@1 9000+64 heap from main (größe.cpp:40)',
    '1@1 8fc0+64 heap from main (größe.cpp:40)',
  ],
};

describe('format version 2', () => {
  test('still opens, with the same content', () => {
    expect(withTrace(FIXTURE, {}, tablesOf)).toEqual(TABLES);
    expect(contentOf(FIXTURE)[1]).toEqual([
      ...['W 0x100+64', 'R 0x8fc0+32', '2 int', 'R 0x8fe0+32', '2 int', 'lock'],
      ...['P 0x7000+1', '1 int', 'PW 0x7040+1', '1 int', 'A 0x6000+8', '1 int', 'unlock'],
    ]);
    expect(eventsOf(FIXTURE, 'lock').flat()).toMatchObject([0, 1].map((turn) => ({ turn, value: 1 })));
    expect(simulate(FIXTURE).instructions).toBe(14);
  });

  test('is what the writer writes', () => {
    const path = written(writeTables);
    expect(withTrace(path, {}, tablesOf)).toEqual(TABLES);
    expect(contentOf(path)).toEqual(contentOf(FIXTURE));
  });

  test('is summed up by info, even once the trace is closed', () => {
    const trace = new Trace(FIXTURE);
    trace.close();
    const info = traceInfo(trace);
    expect(info).toMatchObject({
      formatVersion: 2,
      origin: ORIGIN,
      prefetches: 4,
      atomics: 2,
      instructionDetails: { architecture: 'x86-64', staticInstructions: 7, decoded: true },
      names: { functions: 2, sourceFiles: 2, libraries: 1, globals: 1, stacks: 1, allocationSites: 1 },
    });
    expect(describeTrace(info)).toMatch(
      /Code +7 x86-64 instructions, with classes and registers .*\nNames +2 functions, 2 source files, 1 binary, 1 global, 1 stack, 1 allocation site /,
    );
  });

  test('can be read from the schema alone', () => {
    const schema = protobuf.loadSync(packagePath('proto', 'trace.proto'));
    const file = readFileSync(FIXTURE);
    const parse = (name: string, bytes: Uint8Array) =>
      schema.lookupType(name).toObject(schema.lookupType(name).decode(bytes), { longs: Number });
    const frame = (name: string, { offset, size }) =>
      parse(name, decompress(file.subarray(offset, offset + size)));
    const { indexOffset } = parse('Footer', file.subarray(-22, -8));
    const index = parse('Index', decompress(file.subarray(indexOffset, -22)));
    expect(frame('InstructionTable', index.instructionTable)).toMatchObject({
      lengths: [5, 2, 2, 3, 4],
      jumps: [0, -7, 0, 0, 0],
      forms: { present: [true, true, false], values: [0, 1, 0, 2, 3, 3, 4] },
    });
    expect(frame('NameTable', index.nameTable)).toMatchObject({ lines: [40, -33, -7], callers: [0, 1, 0] });
    expect(frame('RangeChunk', index.rangeChunks[0])).toMatchObject({ positions: [0, 0, 1, 0] });
  });

  test('has tables that a replay does not read, and whose damage shows when they are read', () => {
    const { instructionTable, nameTable, rangeChunks } = withTrace(
      FIXTURE,
      {},
      (trace) => trace.detailFrames,
    );
    const [path, bytes] = [fresh('.rtrace'), readFileSync(FIXTURE)];
    for (const { offset } of [instructionTable, nameTable, ...rangeChunks]) bytes[offset + 8] ^= 1;
    writeFileSync(path, bytes);
    const trace = openTrace(path);
    const { cycles } = new Replay(trace, machineFor(trace)).detail(endOf(trace));
    trace.close();
    expect(cycles).toBe(simulate(FIXTURE).cycles);
    // A result names the locks that were waited for.
    expect(() => simulate(path)).toThrow(`${path}: damaged trace: wrong checksum`);
    expect(() => withTrace(path, {}, tablesOf)).toThrow(`${path}: damaged trace: wrong checksum`);
  });

  test('loses its tables when it is reduced, says so, and keeps its warnings', () => {
    const path = fresh('.rtrace');
    reduceTrace(FIXTURE, path, { merge: 10 });
    expect(withTrace(path, {}, traceInfo)).toMatchObject({
      origin: { ...ORIGIN, notes: ['reducing it left out its instructions and names'] },
      instructionDetails: { staticInstructions: 0 },
      names: { functions: 0 },
    });
  });
});

test('a trace of version 1 has no tables', () => {
  expect(withTrace(fixture(1), {}, tablesOf)).toEqual({ code: [[], []], data: [] });
});

test('each access has the address of its instruction', () => {
  const addresses = [...withTrace(FIXTURE, {}, instructionAddressesOfAccesses)].filter(Boolean);
  expect(addresses).toEqual([0x401000n, 0x401000n, 0x7f00_0000_1000n, 0x7f00_0000_1003n, 0x7f00_0000_1006n]);
});

test('any ranges of data come back, over several chunks', () => {
  const range = fc.record({
    thread: fc.nat(2),
    address: fc.bigInt(0n, 2n ** 64n - 1n),
    size: fc.maxSafeNat(),
  });
  const ranges = fc.sample(range, { seed: fuzzing(1).seed, numRuns: 20_000 });
  const path = written((writer) => {
    const object = writer.names.addDataObject({ kind: DataKind.Global, name: 'x', location: NONE, call: 0n });
    for (const one of ranges) writer.addDataRange({ ...one, object });
  });
  withTrace(path, {}, (trace) => {
    expect(trace.detailFrames.rangeChunks.length).toBeGreaterThan(2);
    expect([...trace.readDataRanges()]).toEqual(ranges.map((one) => ({ ...one, position: 0, object: 0 })));
  });
});

test.each([
  ['too few instructions', (table) => table.describe(0, [0]), 'one entry for each instruction'],
  ['too few accesses', (table) => table.describe(0, [0, 1, 1, 1]), 'do not make its accesses'],
  ['a form that is not there', (table) => table.describe(0, [0, 1, 0, 99]), 'not in its table'],
  ['a register without a name', (table) => table.addForm({ ...table.forms[0], reads: [3] }), 'has no name'],
])('the writer refuses %s', (_, slip, cause) => {
  written((writer) => {
    writeTables(writer);
    expect(() => slip(writer.instructions)).toThrow(cause);
  });
});
