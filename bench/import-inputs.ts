/** A made-up program in each format that can be imported, at any length. */
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { xzSync } from 'node-liblzma';
import { Random } from '../engine/random.js';
import { exportSynchroTrace } from '../traces/synchrotrace/export/export.js';
import { listFolder } from '../traces/synchrotrace/folder.js';
import { champSimRecord, dr, gem5Header, gem5Packet, zipOf } from './trace-records.js';

const INSTRUCTIONS = 250_000;
const BLOCKS = 1000;
const BLOCK = [
  { code: '488b07', access: 'read' },
  { code: '4801d8' },
  { code: '488b07', access: 'read' },
  { code: '4801d8' },
  { code: '488907', access: 'write' },
  { code: '0f8500000000', isBranch: true },
];
const BLOCK_BYTES = 21;

interface Step {
  readonly ip: number;
  readonly code: string;
  readonly access?: string;
  readonly isBranch?: boolean;
  readonly taken: boolean;
  readonly address: number;
}

/** Each branch is taken at random, to a target of its own. A third of the accesses are at random in 64 MiB. */
function steps(): Step[] {
  const random = new Random(1);
  const targets = Array.from({ length: BLOCKS }, () => random.below(BLOCKS));
  const all: Step[] = [];
  for (let block = 0; all.length < INSTRUCTIONS;) {
    const taken = block === BLOCKS - 1 || random.below(3) === 0;
    let ip = 0x400000 + BLOCK_BYTES * block;
    BLOCK.forEach((instruction, at) => {
      const address = 0x7f00_0000_0000 + 8 * (at === 0 ? random.below(2 ** 23) : all.length);
      all.push({ ...instruction, ip, address, taken: taken && Boolean(instruction.isBranch) });
      ip += instruction.code.length / 2;
    });
    block = taken ? targets[block] : block + 1;
  }
  return all;
}

/** Writes an input at `path`, with the program's work `repeats` times over. */
export type InputMaker = (path: string, repeats: number) => void;

function repeated(body: Buffer, start: Buffer = Buffer.alloc(0)): InputMaker {
  return (path, repeats) => {
    writeFileSync(path, start);
    for (let repeat = 0; repeat < repeats; repeat++) appendFileSync(path, body);
  };
}

function gzippedLines(lineOf: (step: Step) => string): InputMaker {
  return repeated(gzipSync(steps().map(lineOf).join('')));
}

function champSimRecords(): Buffer {
  const [flags, ip] = [25, 26];
  return Buffer.concat(
    steps().map(({ access, address, isBranch, ...step }) =>
      champSimRecord({
        ...step,
        reads: isBranch ? [ip, flags] : [3, 7],
        writes: isBranch ? [ip] : [10],
        loads: access === 'read' ? [address] : [],
        stores: access === 'write' ? [address] : [],
      }),
    ),
  );
}

function drmemtrace(): InputMaker {
  const seen = new Set<number>();
  const chunk = Buffer.concat(
    steps().flatMap(({ ip, code, access, address }) => [
      ...(seen.size < seen.add(ip).size ? dr.encoding(code) : []),
      dr.instruction(ip, code.length / 2),
      ...(access ? [(access === 'read' ? dr.read : dr.write)(address)] : []),
    ]),
  );
  const [start, end] = [Buffer.concat(dr.start(1, dr.X86_64)), Buffer.concat(dr.end(1))];
  return (path, repeats) => {
    const chunks = [start, ...new Array<Buffer>(repeats).fill(chunk), end];
    writeFileSync(path, zipOf(chunks.map((content, at) => [`chunk.${at}`, content])));
  };
}

function gem5(): InputMaker {
  const packets = steps().map(({ ip, access, address }, at) =>
    gem5Packet({
      tick: 1e9 + 500 * at,
      cmd: access === 'write' ? 4 : 1,
      addr: address,
      size: 8,
      flags: 0,
      requestor: 0,
      pc: ip,
    }),
  );
  return repeated(gzipSync(Buffer.concat(packets)), gzipSync(gem5Header(['system.cpu.data'])));
}

/** The sample radix-p8, with each thread's computation repeated. */
function synchroTrace(folder: string, repeats: number): void {
  exportSynchroTrace('radix-p8', folder);
  for (const { path } of listFolder(folder).threadFiles) {
    const text = gunzipSync(readFileSync(path)).toString();
    const computation = gzipSync(text.replace(/^[^@].*\n/gm, ''));
    for (let repeat = 1; repeat < repeats / 4; repeat++) appendFileSync(path, computation);
  }
}

const hex = (number: number): string => number.toString(16);

/** Each is prepared only when it is called. */
export const INPUTS: Readonly<Record<string, () => InputMaker>> = {
  'champsim, xz': () => repeated(xzSync(champSimRecords(), { preset: 3 })),
  'champsim, gzip': () => repeated(gzipSync(champSimRecords())),
  'drmemtrace, zip': drmemtrace,
  'gem5, gzip': gem5,
  'dinero, gzip': () =>
    gzippedLines(
      ({ ip, code, access, address }) =>
        `i ${hex(ip)} ${code.length / 2}\n${access ? `${access[0]} ${hex(address)} 8\n` : ''}`,
    ),
  'lackey, gzip': () =>
    gzippedLines(
      ({ ip, code, access, address }) =>
        `I  ${hex(ip)},${code.length / 2}\n${access ? ` ${access === 'read' ? 'L' : 'S'} ${hex(address)},8\n` : ''}`,
    ),
  'synchrotrace, gzip': () => synchroTrace,
};
