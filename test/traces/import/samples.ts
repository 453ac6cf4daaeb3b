import { gzipSync } from 'node:zlib';
import { xzSync } from 'node-liblzma';
import { champSimRecord, dr, gem5Header, gem5Packet, zipOf } from '../../../bench/trace-records.js';

const addresses = Array.from({ length: 12 }, (_, at) => 0x7f00_0000_0000 + 64 * at);
const hex = (number: number) => number.toString(16);

/** In each format, a loop that reads 12 lines. */
export const SAMPLES = {
  champsim: Buffer.concat(
    addresses.flatMap((address) => [
      champSimRecord({ ip: 0x1000, reads: [3], writes: [4], loads: [address] }),
      champSimRecord({ ip: 0x1003, reads: [25, 26], writes: [26], taken: true }),
    ]),
  ),
  dinero: Buffer.from(addresses.map((address) => `2 1000\nr ${hex(address)} 8\n`).join('')),
  drmemtrace: Buffer.concat([
    ...dr.start(1, dr.X86_64),
    ...dr.encoding('488b07'),
    ...addresses.flatMap((address) => [dr.instruction(0x1000, 3), dr.read(address)]),
    ...dr.end(1),
  ]),
  gem5: Buffer.concat([
    gem5Header(['system.cpu.data']),
    ...addresses.map((addr) => gem5Packet({ cmd: 1, addr, size: 8, requestor: 0 })),
  ]),
  lackey: Buffer.from(addresses.map((address) => `I  1000,3\n L ${hex(address)},8\n`).join('')),
};

const halves = (bytes: Buffer) => [bytes.subarray(0, 101), bytes.subarray(101)];
const chunks = (bytes: Buffer) => halves(bytes).map((half, at) => [`chunk.000${at}`, half] as const);
const xz = (bytes: Buffer) => xzSync(bytes, { preset: 0, check: 4 });

export const PACKINGS = {
  gzip: (bytes: Buffer) => gzipSync(bytes),
  xz,
  zip: (bytes: Buffer) => zipOf(chunks(bytes)),
  'zip without compression': (bytes: Buffer) => zipOf([['trace', bytes]], false),
};

export const IN_TWO_PARTS = {
  'gzip of two members': (bytes: Buffer) => Buffer.concat(halves(bytes).map((half) => gzipSync(half))),
  'xz of two streams': (bytes: Buffer) => Buffer.concat(halves(bytes).map(xz)),
};
