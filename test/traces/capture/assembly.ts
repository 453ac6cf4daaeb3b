import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe } from 'vitest';
import { BlockCursor } from '../../../dist/traces/format/block-cursor.js';
import type { Trace } from '../../../dist/index.js';
import { findCompiler } from '../../../traces/capture/toolchain.js';
import { describeCapture } from './support.js';

export function describeOnX86(name: string, body: () => void) {
  const flags = process.platform === 'linux' ? readFileSync('/proc/cpuinfo', 'utf8') : '';
  if (/\bavx2\b/.test(flags) && /\bfma\b/.test(flags)) describeCapture(name, body);
  else describe.skip(`${name} (skipped: it needs x86-64 with AVX2 and FMA)`, body);
}

/** Builds a program without a C library, which runs `code` and then three instructions to exit. */
export function assemble(folder: string, code: string, data = '') {
  const [source, program] = [join(folder, 'program.s'), join(folder, 'program')];
  const start = '.intel_syntax noprefix; .globl _start; .text; _start:';
  writeFileSync(source, [start, code, 'mov eax, 60; mov edi, 0; syscall', '.data', data, ''].join('\n'));
  const [compiler, ...flags] = findCompiler();
  execFileSync(compiler, [...flags, '-nostdlib', '-static', source, '-o', program]);
  return program;
}

/** By `AccessKind`. */
const KIND_LETTERS = 'RWCPXA';
export const BUFFER_BYTES = 4096;

/**
 * The accesses between each store to the first byte after a buffer and the next to the second, as text.
 * The program's first access must be to the start of the buffer.
 */
export function framedAccesses(trace: Trace) {
  const accesses = blocksRun(trace).flatMap((block) => block.accesses);
  const buffer = accesses[0].address;
  const recorded: string[] = [];
  let since: string[] = [];
  for (const { kind, size, address } of accesses) {
    if (address === buffer + BUFFER_BYTES) since = [];
    else if (address === buffer + BUFFER_BYTES + 1) recorded.push(since.join(' '));
    else since.push(`${KIND_LETTERS[kind]}${size}@${address - buffer}`);
  }
  return recorded;
}

/** Each block that a thread ran, with its accesses. */
export function blocksRun(trace: Trace, thread = 0) {
  const { firstSite, kinds, sizes } = trace.blocks;
  const run = [];
  for (const cursor = new BlockCursor(trace, thread); cursor.next();) {
    const accesses = cursor.lows.slice(0, cursor.addressCount).map((low, access) => ({
      kind: kinds[firstSite[cursor.block] + access],
      size: sizes[firstSite[cursor.block] + access],
      address: cursor.highs[access] * 2 ** 32 + (low >>> 0),
    }));
    run.push({ block: cursor.block, accesses });
  }
  return run;
}
