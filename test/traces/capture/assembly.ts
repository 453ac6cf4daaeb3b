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
