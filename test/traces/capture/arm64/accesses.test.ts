import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../../support/cli.js';
import { BUFFER_BYTES, framedAccesses } from '../assembly.js';
import { gnu, ON_ARM64, record, runPlainly } from '../support.js';

const folder = temporaryFolder();

/**
 * Instructions, with the accesses that Arm's manual gives them, written as in ../x86-forms.ts. Before each, x0 is at
 * offset 0 of the buffer, sp at 2048, and x1 is 2. x2 to x5 are 0, 0, 7 and 7.
 */
const FORMS = [
  ['ldrb w2, [x0, #1]', 'R1@1'],
  ['ldrsw x2, [x0, w1, sxtw #2]', 'R4@8'],
  ['ldr xzr, [x0, #8]', 'R8@8'],
  ['ldur q0, [x0, #3]', 'R16@3'],
  ['strh w2, [x0], #2; strh w2, [x0, #4]!', 'W2@0 W2@6'],
  ['ldp w2, w3, [x0, #8]', 'R8@8'],
  ['ldpsw x2, x3, [x0, #8]', 'R8@8'],
  ['stp x29, x30, [sp, #-32]!; ldp x29, x30, [sp], #32', 'W16@2016 R16@2016'],
  ['stp q0, q1, [x0, #32]; ldnp d0, d1, [x0]', 'W32@32 R16@0'],
  ['ld1 {v0.16b-v3.16b}, [x0], #64; st2 {v0.4s, v1.4s}, [x0]', 'R64@0 W32@64'],
  ['ld3 {v0.8b-v2.8b}, [x0]', 'R24@0'],
  ['ld1 {v0.s}[1], [x0]; ld2r {v0.2d, v1.2d}, [x0]; st4 {v0.h-v3.h}[2], [x0]', 'R4@0 R16@0 W8@0'],
  ['ldar w2, [x0]; stlrb wzr, [x0]', 'R4@0 W1@0'],
  ['bl 1f; b 2f; 1: ret; 2:', ''],
  ['ldaxr x2, [x0]; stlxr w3, x4, [x0]', 'R8@0 A8@0'],
  ['ldxrb w2, [x0]; stxrb w3, w4, [x0]', 'R1@0 A1@0'],
  ['ldxp x2, x3, [x0]; stxp w6, x4, x5, [x0]', 'R16@0 A16@0'],
  ['clrex; stxr w3, w4, [x0]', 'A4@0'],
  ['ldaddal w4, w2, [x0]; staddh w4, [x0]; ldumax x4, x2, [x0]', 'A4@0 A2@0 A8@0'],
  ['swpb w4, w2, [x0]', 'A1@0'],
  ['casal x2, x4, [x0]; casp x2, x3, x4, x5, [x0]', 'A8@0 A16@0'],
  ['add x0, x0, #200; dc zva, x0', 'W64@192'],
  [
    'prfm pldl1keep, [x0, #64]; prfm pstl2strm, [x0, x1, lsl #3]; prfum pldl1keep, [x0, #3]',
    'P1@64 X1@16 P1@3',
  ],
  ['prfm plil1keep, [x0]; dmb ish; isb; yield; sevl; wfe', ''],
];

/** Builds a program without a C library, which exits with the status in x0. */
function assemble(code: string) {
  const [source, program] = [join(folder, 'program.s'), join(folder, 'program')];
  const data = `.data; .balign 64; buffer: .zero ${BUFFER_BYTES}; frame: .zero 2`;
  writeFileSync(source, `.globl _start; _start:\n${code}\nmov x8, #93; svc #0\n${data}\n`);
  execFileSync(gnu('gcc'), ['-march=armv8.1-a', '-nostdlib', '-static', source, '-o', program]);
  return program;
}

const framed = (code: string) => `
  adr x0, buffer; str xzr, [x0]; add sp, x0, #2048; adr x9, frame
  mov x1, #2; mov x2, #0; mov x3, #0; mov x4, #7; mov x5, #7
  strb wzr, [x9]
  ${code}
  strb wzr, [x9, #1]`;

describe.runIf(ON_ARM64)('arm64 instructions', () => {
  test('have the accesses that the processor makes', async () => {
    const { trace } = await record(folder, [assemble(FORMS.map(([code]) => framed(code)).join('\n'))]);
    expect(framedAccesses(trace).map((accesses, at) => [FORMS[at][0], accesses])).toEqual(FORMS);
  });

  // The tool rewrites these, so the results must be checked too. Each step shifts a bit into x10.
  test('do under capture what they do without it', async () => {
    const is = (register: string, value: number) =>
      `cmp ${register}, #${value}; cset x11, eq; add x10, x11, x10, lsl #1`;
    const program = assemble(`
      adr x0, buffer; mov x4, #7; mov x10, #0
      1: ldxrh w2, [x0]; stxrh w3, w4, [x0]; cbnz w3, 1b
      ldr x2, [x0]; ${is('x2', 7)}
      mov x4, #9; stxrh w3, w4, [x0]; ${is('x3', 1)}
      ldr x2, [x0]; ${is('x2', 7)}
      1: ldxp x2, x3, [x0]; stxp w6, x4, x2, [x0]; cbnz w6, 1b
      ldxp x2, x3, [x0]; clrex; stxp w6, xzr, xzr, [x0]
      ldp x2, x3, [x0]; add x2, x2, x3; add x2, x2, x6; ${is('x2', 9 + 7 + 1)}
      mrs x2, dczid_el0; ${is('x2', 4)}
      str x4, [x0, #56]; str x4, [x0, #64]; add x1, x0, #60; dc zva, x1
      ldr x2, [x0]; ldr x3, [x0, #56]; orr x2, x2, x3; ${is('x2', 0)}
      ldr x2, [x0, #64]; ${is('x2', 9)}
      sub x0, x10, #0b1111111`);
    expect(() => runPlainly([program])).not.toThrow();
    expect(await record(folder, [program])).toMatchObject({ exitStatus: 0, warnings: [] });
  });

  test('count once each, whatever the tool makes of them', async () => {
    const loop =
      'adr x0, buffer; mov x1, #50; 1: dc zva, x0; isb; stxr w2, x1, [x0]; wfe; subs x1, x1, #1; b.ne 1b';
    const { info } = await record(folder, [assemble(`${loop}; mov x0, #0`)]);
    expect(info.instructions).toBe(2 + 50 * 6 + 3);
  });

  test('that Valgrind does not know end the capture with a warning', async () => {
    const { warnings } = await record(folder, [assemble('mov x0, #0; .arch armv8-a+sve; ptrue p0.b')]);
    expect(warnings.join()).toMatch(/SIGILL.*does not know.*SVE/);
  });
});
