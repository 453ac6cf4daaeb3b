import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { dr, zipOf } from '../../../bench/trace-records.js';
import { simulate } from '../../../replay/simulate.js';
import { contentOf } from '../support.js';
import { executed, importShop, infoOf } from './support.js';

const { fileOf, folderOfFiles, importOf, importPaths } = importShop();

const thread = (body: (Buffer | Buffer[])[], { id = 100, type = dr.X86_64, process = 100 } = {}) =>
  Buffer.concat([...dr.start(id, type, process), ...body.flat(), ...dr.end(id)]);
/** An instruction with its encoding, as on its first run. */
const first = (address: number, code: string) => [
  ...dr.encoding(code),
  dr.instruction(address, code.length / 2),
];

const [LOAD, MULTIPLY, REP_MOVS] = ['488b07', 'f20f59c1', 'f348a5'];
const loads = (address: number, options) => thread([first(0x1000, LOAD), dr.read(address)], options);

test('x86-64 code gets classes and registers, and an encoding holds until it is replaced', () => {
  const path = importOf(
    thread([
      first(0x1000, LOAD),
      dr.read(0x7fff_0000_0008),
      first(0x1003, MULTIPLY),
      first(0x1007, '48b90102030405060708'),
      [...dr.encoding('75ed'), dr.entry(48, 2, 0x1011)],
      dr.entry(28, 2, 123456),
      dr.instruction(0x1000, 3),
      dr.read(0x7fff_0000_0010),
      first(0x1003, 'f20f58c1'),
    ]),
  );
  expect(executed(path)).toMatchObject([
    { class: 'move', writes: ['rax'], addressRegisters: [['rdi']], accesses: ['R 0x7fff00000008+8'] },
    { class: 'floatMultiply', reads: ['ymm0', 'ymm1'] },
    { class: 'move', length: 10, writes: ['rcx'] },
    { class: 'conditionalBranch', reads: ['flags'], fallsThrough: false },
    { address: 0x1000n, class: 'move', accesses: ['R 0x7fff00000010+8'] },
    { address: 0x1003n, class: 'floatAdd' },
  ]);
  expect(infoOf(path)).toMatchObject({
    intOps: 4,
    floatOps: 2,
    instructionDetails: { architecture: 'x86-64' },
  });
});

test('arm64 code does too', () => {
  const body = [first(0x1000, 'e10340f9'), dr.read(0x9000), first(0x1004, 'c0035fd6')];
  const path = importOf(thread(body, { type: dr.ARM64 }));
  expect(executed(path)).toMatchObject([{ writes: ['x1'], addressRegisters: [['sp']] }, { class: 'return' }]);
  expect(infoOf(path).instructionDetails).toMatchObject({ architecture: 'arm64', decoded: true });
});

test('each round of a string instruction counts, and the notes tell them apart', () => {
  const round = (at: number) => [dr.read(0x8000 + at), dr.write(0x9000 + at)];
  const again = dr.entry(29, 3, 0x1000);
  const path = importOf(thread([first(0x1000, REP_MOVS), round(0), again, round(8), again, round(16)]));
  expect(executed(path)[2]).toMatchObject({
    accesses: ['R 0x8010+8', 'W 0x9010+8'],
    addressRegisters: [['rsi'], ['rdi']],
  });
  const { instructions, origin } = infoOf(path);
  expect(instructions).toBe(3);
  expect(origin.notes.join('\n')).toMatch(/were fetched: 1\n.*string instructions.*: 2$/);
});

test('prefetches, long and unsized accesses, bundles and flushes', () => {
  const body = [
    [dr.instruction(0xffff_fffc, 4), dr.entry(3, 64, 0x100), dr.entry(41, 1, 0x200), dr.entry(35, 1, 0x300)],
    [dr.entry(17, 2, 0x0302), dr.write(0xffff_f800, 5000), dr.read(0x400, 0)],
    [dr.entry(20, 0, 0x100), dr.entry(21, 0, 0x90000)],
  ];
  const path = importOf(thread(body, { type: 0x40 }));
  expect(executed(path).map(({ address, accesses }) => [address, ...accesses])).toEqual([
    [0xffff_fffcn, 'P 0x100+1', 'PW 0x200+1'],
    [0x1_0000_0000n],
    [0x1_0000_0002n, 'W 0xfffff800+4096', 'W 0x100000800+904', 'R 0x400+1'],
  ]);
  const { instructionDetails, origin } = infoOf(path);
  expect(instructionDetails.decoded).toBe(false);
  expect(origin.warnings).toEqual([expect.stringMatching(/cache flushes.*: 2$/)]);
});

test('encodings of the made-up instruction set are not taken for the machine’s', () => {
  expect(infoOf(importOf(loads(0x8000, { type: dr.X86_64 | 0x20000 }))).instructionDetails.decoded).toBe(
    false,
  );
});

describe('threads', () => {
  const files = {
    'drmemtrace.app.1000.7.trace.gz': gzipSync(loads(0x8008, { id: 1000 })),
    'drmemtrace.app.999.3.trace.zip': zipOf([['chunk.0000', loads(0x8000, { id: 999 })]]),
    'cpu_schedule.bin.zip': 'other',
  };
  const expected = [
    ['R 0x8000+8', '1 int'],
    ['R 0x8008+8', '1 int'],
  ];

  test('of a folder, of its recording or of several files share their memory, in the order of their ids', () => {
    const recording = folderOfFiles({});
    const folder = folderOfFiles(files, `${recording}/trace`);
    const named = Object.keys(files).slice(0, 2).reverse();
    for (const paths of [[folder], [recording], named.map((name) => `${folder}/${name}`)])
      expect(contentOf(importPaths(paths))).toEqual(expected);
    const result = simulate(recording);
    expect(result.memory.reads).toBe(1);
    expect(result.warnings).toEqual([expect.stringContaining('no locks, barriers or joins')]);
  });

  test('may take turns in one file', () => {
    const to = (id: number) => dr.entry(22, 4, id);
    const body = [
      first(0x1000, LOAD),
      to(7),
      first(0x1000, LOAD),
      to(100),
      dr.read(0x8000),
      to(7),
      dr.read(0x8008),
    ];
    expect(contentOf(importOf(thread(body)))).toEqual(expected);
  });

  test('of two folders are a mix', () => {
    const folder = folderOfFiles(files);
    const firsts = contentOf(importPaths([folder, folder])).map(([access]) => access);
    expect(firsts).toEqual(['R 0x8000+8', 'R 0x8008+8', 'R 0x1000000008000+8', 'R 0x1000000008008+8']);
  });

  test.each([
    [{}, 'thread 100 comes twice'],
    [{ id: 5, process: 5 }, 'process 5 follows process 100'],
    [{ id: 5, type: dr.ARM64 }, 'arm64 code cannot share a trace with x86-64 code'],
  ])('a second file with %j is refused', (options, message) => {
    expect(() => importPaths([fileOf(loads(8, {})), fileOf(loads(8, options))])).toThrow(message);
  });
});

test.each([
  ['cut between entries', loads(8, {}).subarray(0, -12), 'cut short at entry 10: there is no footer'],
  ['cut in an entry', loads(8, {}).subarray(0, -1), 'cut short at entry 10'],
  ['of an unknown type', thread([dr.entry(50, 0, 0)]), 'entry 6 is of the unknown type 50'],
  ['with an access first', thread([dr.read(8)]), 'entry 6 is an access that belongs to no instruction'],
  ['past a limit', thread([first(1, LOAD), Array(1025).fill(dr.read(8))]), 'more than 1,024 accesses'],
  ['filtered', loads(8, { type: 0x140 }), 'filtered through a cache'],
  ['sharded by core', loads(8, { type: 0x10040 }), 'a file for each core'],
  ['of no work', thread([]), 'the trace has no instructions or data accesses'],
])('a file %s is refused', (_, bytes, message) => expect(() => importOf(bytes)).toThrow(message));
