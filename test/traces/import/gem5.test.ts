import { expect, test } from 'vitest';
import { gem5Header, gem5Packet, type Gem5Packet } from '../../../bench/trace-records.js';
import { contentOf, hex } from '../support.js';
import { importShop, infoOf } from './support.js';

const { importOf } = importShop();

const fileOf = (packets: Gem5Packet[], requestors?: string[]) =>
  Buffer.concat([
    gem5Header(requestors),
    ...packets.map((one) => gem5Packet({ cmd: 1, addr: 0x40, size: 8, ...one })),
  ]);
const accessesOf = (path: string) => contentOf(path).map((items) => items.filter((item) => item !== '1 int'));

test('each request is an instruction with an access, whatever its tick', () => {
  const addresses = [0n, 2n ** 28n, 2n ** 31n, 2n ** 32n + 5n, 2n ** 35n, 2n ** 64n - 8n];
  const path = importOf(fileOf(addresses.map((addr, at) => ({ addr, tick: 1e12 * at, pc: 0x400000 }))));
  expect(contentOf(path)).toEqual([addresses.flatMap((address) => ['1 int', `R ${hex(address)}+8`])]);
  expect(infoOf(path)).toMatchObject({
    instructions: 6,
    origin: { instructionsEstimated: true, warnings: [] },
  });
});

test.each([
  ['WriteReq', { cmd: 4 }, 'W'],
  ['SoftPFReq', { cmd: 11 }, 'P'],
  ['SoftPFExReq', { cmd: 12 }, 'PW'],
  ['LoadLockedReq', { cmd: 26 }, 'R'],
  ['StoreCondReq', { cmd: 27 }, 'A'],
  ['SwapReq', { cmd: 34 }, 'A'],
  ['an atomic WriteReq', { cmd: 4, flags: 0x8000_0000 }, 'A'],
])('%s', (_, packet, kind) => expect(accessesOf(importOf(fileOf([packet])))).toEqual([[`${kind} 0x40+8`]]));

test('below a cache, misses are accesses, and the trace says what it left out', () => {
  const packets = [
    { cmd: 25, flags: 0x100 },
    { cmd: 25 },
    { cmd: 22 },
    { cmd: 7 },
    { cmd: 2 },
    { cmd: 38, size: 0 },
  ];
  const path = importOf(fileOf(packets));
  expect(accessesOf(path)).toEqual([['R 0x40+8', 'W 0x40+8']]);
  const { notes, warnings } = infoOf(path).origin;
  expect(notes.join('\n')).toMatch(/instruction fetches, left out: 1\n.*write-backs.*: 1$/);
  expect(warnings.join('\n')).toMatch(/fences.*: 1\n.*not requests.*: 1\n.*below a cache.*: 2$/);
});

test('the requestors of a core are one thread, if the header names them', () => {
  const names = ['system.cpu0.data', 'system.cpu1.data', 'system.cpu0.mmu.dtb.walker', 'system.dma'];
  const packets = Array.from({ length: 4400 }, (_, at) => ({ requestor: at % 4, addr: at }));
  const of = (...requestors: number[]) =>
    packets.filter(({ requestor }) => requestors.includes(requestor)).map(({ addr }) => `R ${hex(addr)}+8`);
  expect(accessesOf(importOf(fileOf(packets, names)))).toEqual([of(0, 2), of(1), of(3)]);
  expect(infoOf(importOf(fileOf(packets))).threads).toBe(1);
  const cores = ['cores0.core.data', 'cores0.core.inst', 'cores1.core.data'].map(
    (name) => `board.processor.${name}`,
  );
  expect(infoOf(importOf(fileOf(packets.slice(0, 3), cores))).threads).toBe(2);
});

test.each([
  ['cut in a packet', fileOf([{}, {}]).subarray(0, -1), 'packet 2 is cut short'],
  ['cut in the header', fileOf([]).subarray(0, 9), 'the header is cut short'],
  ['without an address', fileOf([{ addr: undefined }]), 'packet 1 lacks a command, an address or a size'],
  ['past a limit', fileOf([{ size: 4097 }]), 'packet 1 has 4,097 bytes, and an access may have 1 to 4,096'],
  ['with a huge message', [fileOf([]), Buffer.of(0xff, 0xff, 0x7f)], 'longer than the limit of 256 KiB'],
  ['of fetches alone', fileOf([{ flags: 0x100 }]), 'no instructions or data accesses'],
  [
    'of an elastic trace',
    Buffer.from('gem5\x07\x0a\x01x\x18\x01\x20\x40'),
    'an elastic or instruction trace',
  ],
])('a file %s is refused', (_, bytes, message) => expect(() => importOf(bytes)).toThrow(message));
