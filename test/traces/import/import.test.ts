import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { champSimRecord, dr, zipOf } from '../../../bench/trace-records.js';
import { Random } from '../../../engine/random.js';
import { simulate } from '../../../replay/simulate.js';
import { importTrace } from '../../../traces/import/import.js';
import { withTrace } from '../../../traces/open.js';
import { contentOf, line } from '../support.js';
import { IN_TWO_PARTS, PACKINGS, SAMPLES } from './samples.js';
import { executed, importShop, infoOf } from './support.js';

const { fileOf, folderOf, folderOfFiles, importOf, importPaths } = importShop();

test.each(Object.entries(SAMPLES))(
  '%s is told by its content, and runs without an import',
  (source, bytes) => {
    const path = fileOf(gzipSync(bytes), '.txt');
    expect(infoOf(path)).toMatchObject({ reads: 12, origin: { source } });
    expect(infoOf(path).origin.notes.length).toBeGreaterThan(0);
    expect(simulate(path)).toMatchObject({ trace: { path }, l1: { misses: 12 }, warnings: [] });
  },
);

test('only a format with registers runs on the out-of-order core', () => {
  const run = (bytes: Buffer) => simulate(fileOf(bytes), { set: { 'core.model': 'ooo' } });
  for (const bytes of [SAMPLES.champsim, SAMPLES.drmemtrace]) expect(run(bytes).l1.misses).toBe(12);
  for (const bytes of [SAMPLES.dinero, SAMPLES.gem5, SAMPLES.lackey])
    expect(() => run(bytes)).toThrow('has no instruction details');
});

describe('compressed data', () => {
  test.each(Object.entries({ ...PACKINGS, ...IN_TWO_PARTS }))('%s', (_, pack) => {
    expect(contentOf(importOf(pack(SAMPLES.champsim)))).toEqual(contentOf(importOf(SAMPLES.champsim)));
  });

  test.each(Object.entries(PACKINGS))('%s of many reads', (_, pack) => {
    const random = new Random(1);
    const records = Array.from({ length: 9000 }, () => ({
      ip: 0x1000,
      loads: [1 + random.below(2 ** 32) * 2 ** 20],
    }));
    const reads = contentOf(importOf(pack(Buffer.concat(records.map(champSimRecord)))))[0];
    expect(reads.filter((item) => item !== '1 int').join()).toBe(
      records.map(({ loads }) => `R 0x${loads[0].toString(16)}+1`).join(),
    );
  });

  test.each(Object.entries(PACKINGS))('%s that is cut anywhere is refused', (name, pack) => {
    const packed = pack(SAMPLES.lackey);
    for (let length = packed.length - 1; length >= 6; length -= 7)
      expect(() => importOf(packed.subarray(0, length))).toThrow(
        `the ${name.split(' ')[0]} data is cut short`,
      );
  });
});

describe('a mix', () => {
  test.each(Object.entries(SAMPLES).filter(([name]) => name !== 'drmemtrace'))(
    'of %s shares no data',
    (_, bytes) => {
      const path = fileOf(bytes);
      const result = simulate(importPaths([path, path, path]));
      expect(result.threads).toHaveLength(3);
      expect(result).toMatchObject({
        machine: { cores: 3 },
        memory: { reads: 36 },
        coherence: { forwards: 0 },
      });
    },
  );

  test('moves code too, and changes only the top 16 bits', () => {
    const path = fileOf([champSimRecord({ ip: 0xffff_8000_0000_1000n, loads: [0x8000_0000_1000n] })]);
    const mix = importPaths([path, path]);
    const found = [0, 1].flatMap((thread) => executed(mix, thread));
    expect(found).toMatchObject([
      { address: 0x1_8000_0000_1000n, accesses: ['R 0x800000001000+1'] },
      { address: 0x3_8000_0000_1000n, accesses: ['R 0x2800000001000+1'] },
    ]);
  });

  test('is of one format', () => {
    const champsim = fileOf(SAMPLES.champsim);
    expect(() => importPaths([champsim, fileOf(SAMPLES.gem5)])).toThrow(
      'a gem5 trace cannot be mixed with a champsim',
    );
    expect(() => importPaths([champsim, folderOf([[line.ops(1)]])])).toThrow('cannot be part of a mix');
    expect(() => importPaths([champsim, importPaths([champsim])])).toThrow('an .rtrace file already');
  });
});

describe('what is not read is named', () => {
  const cloudSuite = Buffer.concat([champSimRecord({ ip: 0x1000 }), Buffer.alloc(32)]);
  const narrow = [dr.entry(25, 0, 5), dr.entry(28, 12, 5)].map((entry) => entry.subarray(0, 8));
  const latin1 = (text: string) => Buffer.from(text, 'latin1');
  test.each([
    ['a.sift', 'SIFT\0\0\0\0', 'a SIFT trace of Sniper'],
    ['a.tra', 'UTJH\0\0', 'a netrace file'],
    ['a.tra.bz2', 'BZh91AY&SY', 'bzip2 data; unpack it first'],
    ['a.tgz', gzipSync(Buffer.alloc(1024).fill('ustar', 257, 262)), 'a tar archive; unpack it first'],
    ['a.lz4', latin1('\x04\x22\x4d\x18'), 'lz4 data'],
    ['a.out', '\x7fELF', 'a program; record it with reprise capture'],
    ['sigil.events.out-1.compressed.capn.bin', gzipSync('\x10\x05'), 'a Cap’n Proto file of Prism'],
    ['sigil.events.out-1.gz', gzipSync('@ 1,0,0,0\n'), 'part of a SynchroTrace trace; name its folder'],
    ['a.xz', Buffer.concat([cloudSuite, cloudSuite]), 'CloudSuite'],
    ['a.trace', Buffer.concat(narrow), 'a 32-bit program'],
    ['a.raw', latin1('\x40\x02\0\0\0\0\x08\xc4'), 'convert it with its drraw2trace'],
    [
      'a.zip',
      zipOf([
        ['a', SAMPLES.dinero],
        ['b', SAMPLES.dinero],
      ]),
      'a zip archive of several files',
    ],
    ['a.txt', 'Dear reader,\n', 'nor in a format that can be imported (champsim, dinero, drmemtrace, gem5,'],
    ['a.gz', gzipSync(''), 'the file is empty'],
  ])('%s', (name, content, message) => {
    const path = `${folderOfFiles({ [name]: content })}/${name}`;
    expect(() => importPaths([path])).toThrow(message);
    expect(() => simulate(path)).toThrow(message);
  });

  test('folders', () => {
    expect(() => simulate(folderOfFiles({}))).toThrow('nor one of drmemtrace files');
    expect(() => simulate(folderOfFiles({ 'sigil.events.out-1.compressed.capn.bin': '' }))).toThrow(
      'Cap’n Proto',
    );
    expect(() => importPaths([folderOfFiles({ 'modules.log': '' })])).toThrow('a raw recording of DynamoRIO');
    expect(() => importPaths([folderOfFiles({ 'a.trace.xz': SAMPLES.champsim })])).toThrow('name the files');
  });
});

test('--format reads a file that its start does not give away', () => {
  const text = `${'# a long preface\n'.repeat(1000)}0 10\n`;
  expect(() => importOf(text)).toThrow('nor in a format');
  expect(infoOf(importOf(text, 'Dinero')).reads).toBe(1);
  expect(() => importOf(text, 'pin')).toThrow('--format is "pin"; expected one of champsim, dinero,');
  expect(() => importOf(text, 'gem5')).toThrow('not a protobuf trace of gem5');
  expect(() => importOf(text, 'synchrotrace')).toThrow('not a folder');
  expect(() => importPaths([folderOf([[line.ops(1)]])], 'gem5')).toThrow('holds no gem5 trace');
});

test('no output replaces an input', () => {
  const path = fileOf(SAMPLES.dinero);
  expect(() => importTrace(path, path)).toThrow('would replace the trace');
  expect(() => simulate(path, { log: path })).toThrow('would replace the trace');
  expect(readFileSync(path)).toEqual(SAMPLES.dinero);
});

test('a file is imported once, and again when it changes', () => {
  const path = fileOf('0 10\n');
  const copyOf = () => withTrace(path, {}, (trace) => [trace.path, trace.threads[0].reads]);
  expect(copyOf()).toEqual(copyOf());
  writeFileSync(path, '0 10\n0 20\n');
  expect(copyOf()[1]).toBe(2);
});
