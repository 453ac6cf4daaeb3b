import fc from 'fast-check';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { traceInfo } from '../../../traces/info.js';
import { withTrace } from '../../../traces/open.js';
import { contentOf, eventsOf, fuzzing, hex, line, textOf, workshop } from '../support.js';

const { fresh, folderOf, folderOfFiles, importFolder, imported } = workshop();
const infoOf = (path: string) => withTrace(path, {}, traceInfo);

const MAIN = [
  '@ 3,1,0,1 $ 0xab0 0xab7 ',
  '^ 3^0x2',
  '! 4096',
  '@ 2,0,0,0',
  '@ 9,0,3,2 $ 0x10 0x1f * 0xc0 0xc3 * 0xe0 0xe7',
  '^ 4^0x2',
];
const WORKER = [
  '# 1 2 0xab0 0xab7 # 1 0 0x10 0x13',
  '^ 1^0x40',
  '^ 7^0x50',
  '^ 2^0x40',
  '@ 0,5,1,0 * 0xff 0x100',
];
const CONTENT = [
  [
    '3 int 1 float',
    'W 0xab0+8',
    'create',
    '2 int 1 bare',
    'merged 9,0,3,2 W 0x10+16 R 0xc0+4 R 0xe0+8',
    'join',
  ],
  ['dependency', 'C 0xab0+8', 'C 0x10+4', 'lock', 'signal', 'unlock', '5 float', 'R 0xff+2'],
];

describe('versions', () => {
  test('version 2', () => {
    const trace = imported([MAIN, WORKER]);
    expect(contentOf(trace)).toEqual(CONTENT);
    expect(eventsOf(trace, 'dependency')[1]).toMatchObject([{ afterThread: 0, value: 2 }]);
  });

  test('version 1 as Prism writes it', () => {
    const main = [
      '0,1,3,1,0,1 $ 0xab0 0xab7',
      '1,1,pth_ty:3^0x2',
      '! 4096',
      '2,1,2,0,0,0',
      '3,1,9,0,3,2 $ 0x10 0x1f * 0xc0 0xc3 * 0xe0 0xe7',
      '4,1,pth_ty:4^0x2',
    ];
    const worker = [
      '0,2 # 1 2 0xab0 0xab7 # 1 0 0x10 0x13',
      '1,2,pth_ty:1^0x40',
      '2,2,pth_ty:7^0x50',
      '3,2,pth_ty:2^0x40',
      '4,2,0,5,1,0 * 0xff 0x100',
    ];
    expect(contentOf(imported([main, worker]))).toEqual(CONTENT);
  });

  test('version 1 as the paper prints it, with numbers that start late and have gaps', () => {
    const main = [
      '700,3,1,0,1 $ 2736 2743',
      '701,pth_ty: 3 ^ 2',
      '705,2,0,0,0',
      '706,9,0,3,2 $ 16 31 * 192 195 * 224 231',
      '707,pth_ty: 4 ^ 2',
    ];
    const worker = [
      '50 # 1 705 2736 2743 # 1 700 16 19',
      '51,pth_ty: 1 ^ 64',
      '52,pth_ty: 7 ^ 80',
      '53,pth_ty: 2 ^ 64',
      '54,0,5,1,0 * 255 256',
    ];
    const trace = imported([main, worker]);
    expect(contentOf(trace)).toEqual(CONTENT);
    expect(eventsOf(trace, 'dependency')[1]).toMatchObject([{ afterThread: 0, value: 2 }]);
  });
});

describe('files as users bring them', () => {
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
  test.each<[string, (text: string) => string | Uint8Array]>([
    ['not gzipped', (text) => text],
    ['CRLF', (text) => gzipSync(text.replaceAll('\n', '\r\n'))],
    ['blank lines', (text) => `\n \n${text.replaceAll('\n', '\n\n\t\n')}`],
    ['upper-case hexadecimal', (text) => text.toUpperCase()],
    ['decimal', (text) => text.replace(/0x\w+/g, (address) => String(Number(address)))],
    ['tabs and indentation', (text) => text.replaceAll(' ', '\t').replace(/^/gm, '  ')],
    ['no last line feed', (text) => text.trimEnd()],
    ['a byte-order mark', (text) => gzipSync(`\ufeff${text}`)],
    ['UTF-16', utf16],
    ['big-endian UTF-16', (text) => gzipSync(utf16(text).swap16())],
    [
      'gzip files joined end to end',
      (text) => Buffer.concat([gzipSync(text.slice(0, 5)), gzipSync(text.slice(5))]),
    ],
    ['gzip padded with zeros', (text) => Buffer.concat([gzipSync(text), Buffer.alloc(100_000)])],
  ])('%s', (_, save) => {
    const files = {
      'sigil.events.out-1.gz': save(textOf(MAIN)),
      'sigil.events.out-2': save(textOf(WORKER)),
      'sigil.pthread.out': save('##2,2\n**64,1,2,\n**72,2\n'),
      'sigil.stats.out': 'ignored',
    };
    expect(contentOf(importFolder(folderOfFiles(files, fresh(' mes tracés'))))).toEqual(CONTENT);
  });
});

test('addresses of all 64 bits stay apart', () => {
  const addresses = [
    0n,
    2n ** 31n,
    2n ** 32n,
    2n ** 47n - 8n,
    2n ** 63n,
    2n ** 64n - 8n,
    2n ** 32n - 4n,
    2n ** 31n - 4n,
  ];
  const lines = addresses.map((address) => line.read(address));
  const decimal = lines.map((text) => text.replace(/0x\w+/g, (address) => String(BigInt(address))));
  const expected = addresses.map((address) => `R ${hex(address)}+8`);
  expect(contentOf(imported([[...lines, ...decimal]]))).toEqual([[...expected, ...expected]]);
});

test('a thread with no events counts as zeros', () => {
  const info = infoOf(imported([[line.create(2), line.join(2)], []]));
  expect(info.perThread[1]).toEqual({ id: 2, instructions: 0, accesses: 0, events: 0 });
  expect(JSON.stringify(info)).not.toContain('null');
});

test('instructions come from the markers, or are estimated and said to be', () => {
  const marked = infoOf(imported([[line.ops(9), '! 4096', line.ops(9), '! 100', line.ops(7)]]));
  expect(marked).toMatchObject({ instructions: 4203, origin: { instructionsEstimated: false } });
  const unmarked = infoOf(imported([[line.ops(9), line.read(0)]]));
  expect(unmarked).toMatchObject({ instructions: 10, origin: { instructionsEstimated: true } });
});

test('a long file keeps every line, and a dependency finds its event in it', () => {
  const writes = Array.from({ length: 30_000 }, (_, at) => line.write(at * 24));
  const trace = imported([[line.create(2), ...writes], [line.from(1, 20_000)]]);
  expect(contentOf(trace, { events: false })[0]).toEqual(writes.map((_, at) => `W ${hex(at * 24)}+8`));
  const shorter = imported([writes.slice(0, 20_000)]);
  expect(eventsOf(trace)[1][0].value).toBe(withTrace(shorter, {}, ({ threads }) => threads[0].blockCount));
});

test('a folder is imported once, and again when it changes', () => {
  const folder = folderOf([[line.ops(1)]]);
  const open = () =>
    withTrace(folder, {}, ({ name, path, threads }) => ({ name, path, intOps: threads[0].intOps }));
  const first = open();
  expect(first).toMatchObject({ name: folder, intOps: 1 });
  withTrace(folder, { onProgress: () => expect.unreachable() }, () => {});
  writeFileSync(join(folder, 'sigil.events.out-1.gz'), textOf([line.ops(22)]));
  expect(open().intOps).toBe(22);
});

test('the fast path for plain lines reads just what the parser does', () => {
  const count = fc.oneof(fc.nat(12), fc.nat(2 ** 31 - 1), fc.constantFrom(999_999_999, 2 ** 32 + 5));
  const address = fc.oneof(
    fc.tuple(fc.bigInt(0n, 2n ** 63n), fc.bigInt(0n, 63n)).map(([bits, shift]) => bits >> shift),
    fc.constantFrom(2n ** 31n - 2n, 2n ** 32n - 2n, 2n ** 64n - 5000n),
  );
  const size = fc.constantFrom(1, 8, 127, 128, 4096, 4097);
  const lines = fc.array(fc.tuple(count, count, fc.nat(2), address, size), { maxLength: 100, size: 'max' });
  fc.assert(
    fc.property(lines, (events) => {
      const bodies = events.map(([intOps, floatOps, kind, first, bytes]) => {
        const range = `${hex(first)} ${hex(first + BigInt(bytes - 1))}`;
        return `${intOps},${floatOps},${['0,0', `1,0 * ${range}`, `0,1 $ ${range}`][kind]}`;
      });
      // An indented line is never plain.
      const expected = contentOf(imported([bodies.map((body) => ` @ ${body}`)]));
      expect(contentOf(imported([bodies.map((body) => `@ ${body} `)]))).toEqual(expected);
      expect(contentOf(imported([bodies.map((body, at) => `${at},1,${body}`)]))).toEqual(expected);
    }),
    fuzzing(15),
  );
});
