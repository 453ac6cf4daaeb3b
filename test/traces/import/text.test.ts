import { describe, expect, test } from 'vitest';
import { contentOf, textOf } from '../support.js';
import { executed, importShop, infoOf } from './support.js';

const { importOf } = importShop();

const SAMPLES = {
  din: ['2 40a0', '0 7fff0000beef', '1 c8', '2 40a4', '2 4000', '3 d0'],
  xdin: ['i 40a0 3', 'r 7fff0000beef 10', 'w c8 a', 'i 40a3 f', 'i 4000 2', 'm d0 1'],
  lackey: [
    'I  000040a0,3',
    ' L 7fff0000beef,16',
    ' S 000000c8,10',
    'I  000040a3,15',
    'I  00004000,2',
    ' M d0,1',
  ],
};

const listed = (text: string | Buffer) =>
  executed(importOf(text)).map(({ address, length, accesses }) => [Number(address), length, ...accesses]);

test('Dinero’s traditional records are aligned words', () => {
  expect(listed(textOf(SAMPLES.din))).toEqual([
    [0x40a0, 4, 'R 0x7fff0000beec+4', 'W 0xc8+4'],
    [0x40a4, 4],
    [0x4000, 4, 'R 0xd0+4'],
  ]);
});

test('sizes are hexadecimal for Dinero and decimal for lackey, whose M reads and writes', () => {
  const start = [
    [0x40a0, 3, 'R 0x7fff0000beef+16', 'W 0xc8+10'],
    [0x40a3, 15],
  ];
  expect(listed(textOf(SAMPLES.xdin))).toEqual([...start, [0x4000, 2, 'R 0xd0+1']]);
  expect(listed(textOf(SAMPLES.lackey))).toEqual([...start, [0x4000, 2, 'R 0xd0+1', 'W 0xd0+1']]);
});

describe.each(Object.entries(SAMPLES))('%s reads the same', (_, lines) => {
  const text = textOf(lines);
  test.each([
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with blank lines', `\n \t\n${text.replaceAll('\n', '\n\r\n')}`],
    ['with comments', `# a title\n// 1 2\n${text.replaceAll('\n', ' # note\n; more\n')}`],
    ['with a comment that touches a record', text.replaceAll('\n', '#note\n')],
    ['in upper case', text.toUpperCase()],
    ['in lower case', text.toLowerCase()],
    ['with 0x', text.replace(/^( ?\S +)/gm, '$10x')],
    ['with 0X', text.replace(/^( ?\S +)/gm, '$10X')],
    ['with tabs', text.replaceAll(' ', '\t')],
    ['without the last line feed', text.trimEnd()],
    ['after a byte-order mark', `\ufeff${text}`],
    ['in UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('%s', (_, variant) => expect(listed(variant)).toEqual(listed(text)));
});

test('Dinero ignores the rest of a line, and its cache controls bring a warning', () => {
  const path = importOf('0x0 10 the first\n4 0\nv 0 0\nw 0x20 0x8 9\n');
  expect(contentOf(path)).toEqual([['1 int', 'R 0x10+4', '1 int', 'W 0x20+8']]);
  expect(infoOf(path).origin.warnings).toEqual([expect.stringMatching(/invalidations, left out: 2$/)]);
});

test('accesses that no fetch can have made keep their order, and count as instructions', () => {
  const reads = (from: number, count: number) => Array.from({ length: count }, (_, at) => `r ${from + at} 1`);
  const path = importOf(textOf([...reads(100, 2), 'i 10 4', ...reads(102, 70), 'i 14 4', ...reads(172, 1)]));
  expect(contentOf(path)[0].filter((item) => item.startsWith('R'))).toEqual(
    Array.from({ length: 73 }, (_, at) => `R 0x${100 + at}+1`),
  );
  expect(infoOf(path)).toMatchObject({ instructions: 2 + 2 + 6, origin: { instructionsEstimated: true } });
});

test('lackey’s output is partial if Valgrind did not sign off', () => {
  const start = '==7== Lackey, an example Valgrind tool\n--7-- a warning\nSB 1000\nI  1000,4\n';
  expect([start, `${start}==7== \n`].map((text) => infoOf(importOf(text)).origin.partial)).toEqual([
    true,
    false,
  ]);
});

test.each([
  ['0 10\n6 10', ':2: a label is from 0 to 5'],
  ['0 10\nx 10 4', ':2: expected a label from 0 to 5, or one of r, w, i, m, c and v, found "x 10 4"'],
  ['0 10\n\n1', ':3: expected an address, found the end of the line'],
  ['0 10\n1 12g4', ':2: expected a space, found "g4"'],
  ['r 10 4\nw 10', ':2: expected a size'],
  ['r 10 4\rw 10 4\r', 'its lines end in a carriage return alone'],
  ['r 10 1001', ':1: an access may have 1 to 4,096 bytes'],
  ['r 10 100000004', ':1: an access may have 1 to 4,096 bytes'],
  ['i 10 0', ':1: an instruction may have 1 to 255 bytes'],
  ['0 10000000000000000', ':1: an address has more than 64 bits'],
  ['I 10,4\n L 7ff', ':2: expected ","'],
  ['I 10,4\n L 7ff,4 5', ':2: expected the end of the line'],
  ['I 10,4\nSum: 5', ':2: expected I, L, S or M (use --log-file'],
  ['==7== Lackey, an example Valgrind tool\n==7== \n', 'no instructions or data accesses'],
])('%j is refused', (text, message) => expect(() => importOf(text)).toThrow(message));
