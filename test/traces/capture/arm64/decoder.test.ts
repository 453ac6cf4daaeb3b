import { expect, test } from 'vitest';
import { Arm64Decoder } from '../../../../traces/capture/arm64/decoder.js';
import { ARM64_REGISTERS } from '../../../../traces/capture/arm64/registers.js';
import { INSTRUCTION_CLASS_NAMES } from '../../../../traces/format/instructions.js';
import { AccessKind } from '../../../../traces/format/records.js';

/** What GNU as makes of an instruction, its class, and "written <- read" with the address's registers in brackets. */
const INSTRUCTIONS: [number, string, string][] = [
  [0x8b22c820, 'add x0, x1, w2, sxtw #2', 'integer x0 <- x1 x2'],
  [0x910343ff, 'add sp, sp, #0xd0', 'integer sp <- sp'],
  [0x6b020020, 'subs w0, w1, w2', 'integer x0 flags <- x1 x2'],
  [0xeb01001f, 'cmp x0, x1', 'integer flags <- x0 x1'],
  [0x7200001f, 'tst w0, #1', 'integer flags <- x0'],
  [0xfa411000, 'ccmp x0, x1, #0, ne', 'integer flags <- x0 x1 flags'],
  [0x9a9f2020, 'csel x0, x1, xzr, hs', 'integer x0 <- x1 flags'],
  [0x1a9f17e0, 'cset w0, eq', 'integer x0 <- flags'],
  [0xba020020, 'adcs x0, x1, x2', 'integer x0 flags <- x1 x2 flags'],
  [0xd37df020, 'lsl x0, x1, #3', 'integer x0 <- x1'],
  [0xb37d0c20, 'bfi x0, x1, #3, #4', 'integer x0 <- x0 x1'],
  [0x937d7c20, 'sbfiz x0, x1, #3, #32', 'integer x0 <- x1'],
  [0x910003fd, 'mov x29, sp', 'move x29 <- sp'],
  [0x52801623, 'mov w3, #0xb1', 'move x3 <-'],
  [0xf2a00020, 'movk x0, #1, lsl #16', 'integer x0 <- x0'],
  [0x90000000, 'adrp x0, .', 'integer x0 <-'],
  [0x9b020c20, 'madd x0, x1, x2, x3', 'multiply x0 <- x1 x2 x3'],
  [0x9bc27c20, 'umulh x0, x1, x2', 'multiply x0 <- x1 x2'],
  [0x1ac20c20, 'sdiv w0, w1, w2', 'divide x0 <- x1 x2'],
  [0xf9400400, 'ldr x0, [x0, #8]', 'move x0 <- [x0]'],
  [0xfc62d820, 'ldr d0, [x1, w2, sxtw #3]', 'move v0 <- [x1 x2]'],
  [0x58000000, 'ldr x0, .', 'move x0 <- []'],
  [0x38401420, 'ldrb w0, [x1], #1', 'move x0 x1 <- x1 [x1]'],
  [0xa8c17bfd, 'ldp x29, x30, [sp], #16', 'move x29 x30 sp <- sp [sp]'],
  [0xa9bf7bfd, 'stp x29, x30, [sp, #-16]!', 'move sp <- x29 x30 sp [sp]'],
  [0xf900003f, 'str xzr, [x1]', 'move <- [x1]'],
  [0x4cc22000, 'ld1 {v0.16b-v3.16b}, [x0], x2', 'move x0 v0 v1 v2 v3 <- x0 x2 [x0]'],
  [0x0d409000, 'ld1 {v0.s}[1], [x0]', 'vector v0 <- v0 [x0]'],
  [0x4c9fa01f, 'st1 {v31.16b, v0.16b}, [x0], #32', 'move x0 <- x0 v0 v31 [x0]'],
  [0x4d008402, 'st1 {v2.d}[1], [x0]', 'move <- v2 [x0]'],
  [0xc87f8440, 'ldaxp x0, x1, [x2]', 'move x0 x1 <- [x2]'],
  [0xc800fc41, 'stlxr w0, x1, [x2]', 'move x0 <- x1 [x2]'],
  [0xc89ffc41, 'stlr x1, [x2]', 'move <- x1 [x2]'],
  [0xf8e00041, 'ldaddal x0, x1, [x2]', 'integer x1 <- x0 [x2]'],
  [0xf820005f, 'stadd x0, [x2]', 'integer <- x0 [x2]'],
  [0x38208041, 'swpb w0, w1, [x2]', 'integer x1 <- x0 [x2]'],
  [0xc8e0fc41, 'casal x0, x1, [x2]', 'integer x0 <- x0 x1 [x2]'],
  [0x48207c82, 'casp x0, x1, x2, x3, [x4]', 'integer x0 x1 <- x0 x1 x2 x3 [x4]'],
  [0xd50b7423, 'dc zva, x3', 'move <- [x3]'],
  [0xf8a16800, 'prfm pldl1keep, [x0, x1]', 'nop <- [x0 x1]'],
  [0x1e622820, 'fadd d0, d1, d2', 'floatAdd v0 <- v1 v2'],
  [0x1e602018, 'fcmpe d0, #0.0', 'floatAdd flags <- v0'],
  [0x1e620020, 'scvtf d0, w1', 'floatAdd v0 <- x1'],
  [0x1f420c20, 'fmadd d0, d1, d2, d3', 'floatMultiply v0 <- v1 v2 v3'],
  [0x4fc21820, 'fmla v0.2d, v1.2d, v2.d[1]', 'floatMultiply v0 <- v0 v1 v2'],
  [0x1e224820, 'fmax s0, s1, s2', 'floatAdd v0 <- v1 v2'],
  [0x1e61c020, 'fsqrt d0, d1', 'squareRoot v0 <- v1'],
  [0x1e62cc20, 'fcsel d0, d1, d2, gt', 'vector v0 <- v1 v2 flags'],
  [0x9e660020, 'fmov x0, d1', 'move x0 <- v1'],
  [0x6f00e400, 'movi v0.2d, #0', 'move v0 <-'],
  [0x4e0c1c20, 'mov v0.s[1], w1', 'vector v0 <- x1 v0'],
  [0x0e0c3c01, 'mov w1, v0.s[1]', 'vector x1 <- v0'],
  [0x4ea29c20, 'mul v0.4s, v1.4s, v2.4s', 'vector v0 <- v1 v2'],
  [0x4f001420, 'orr v0.4s, #1', 'vector v0 <- v0'],
  [0x2e621c20, 'bsl v0.8b, v1.8b, v2.8b', 'vector v0 <- v0 v1 v2'],
  [0x4e032020, 'tbl v0.16b, {v1.16b, v2.16b}, v3.16b', 'vector v0 <- v1 v2 v3'],
  [0x4ea12820, 'xtn2 v0.4s, v1.2d', 'vector v0 <- v0 v1'],
  [0x4e826820, 'trn2 v0.4s, v1.4s, v2.4s', 'vector v0 <- v1 v2'],
  [0xc5e1c400, 'ld1d {z0.d}, p1/z, [x0, z1.d, lsl #3]', 'move v0 <- p1 [x0 v1]'],
  [0x04dca020, 'fabs z0.d, p0/m, z1.d', 'vector v0 <- v0 v1 p0'],
  [0x25e11c00, 'whilelo p0.d, x0, x1', 'vector flags p0 <- x0 x1'],
  [0x04f0e3e0, 'incd x0', 'integer x0 <- x0'],
  [0x54000001, 'b.ne .', 'conditionalBranch <- flags'],
  [0x34000003, 'cbz w3, .', 'conditionalBranch <- x3'],
  [0xb7400003, 'tbnz x3, #40, .', 'conditionalBranch <- x3'],
  [0x14000000, 'b .', 'jump <-'],
  [0xd61f0220, 'br x17', 'indirectJump <- x17'],
  [0x94000000, 'bl .', 'call x30 <-'],
  [0xd63f0060, 'blr x3', 'indirectCall x30 <- x3'],
  [0xd65f03c0, 'ret', 'return <- x30'],
  [0xd65f0060, 'ret x3', 'return <- x3'],
  [0xd53bd040, 'mrs x0, tpidr_el0', 'move x0 <-'],
  [0xd53b4200, 'mrs x0, nzcv', 'move x0 <- flags'],
  [0xd53be040, 'mrs x0, cntvct_el0', 'system x0 <-'],
  [0xd503233f, 'paciasp', 'nop <-'],
  [0xd503245f, 'bti c', 'nop <-'],
  [0xd5033bbf, 'dmb ish', 'fence <-'],
  [0xd503203f, 'yield', 'pause <-'],
  [0xd503205f, 'wfe', 'pause <-'],
  [0xd4200020, 'brk #1', 'system <-'],
  [0xd4000001, 'svc #0', 'system <-'],
];

const decoderOf = (...words: number[]) => new Arm64Decoder(new Uint8Array(Uint32Array.from(words).buffer));
const named = (registers: readonly number[]) => registers.map((register) => ARM64_REGISTERS[register]);

test('arm64 instructions have the classes and registers that the architecture gives them', () => {
  const decoder = decoderOf(...INSTRUCTIONS.map(([word]) => word));
  const described = INSTRUCTIONS.map(([word, text, right], at) => {
    const { form } = decoder.decode(4 * at, 4, right.includes('[') ? [AccessKind.Read] : []);
    const addresses = form.addressRegisters.map((registers) => `[${named(registers).join(' ')}]`);
    const parts = [
      INSTRUCTION_CLASS_NAMES[form.class],
      named(form.writes),
      '<-',
      named(form.reads),
      addresses,
    ];
    return [word, text, parts.flat().join(' ')];
  });
  expect(described).toEqual(INSTRUCTIONS);
});

test('bytes that are not one arm64 instruction are not decoded', () => {
  const nop = 0xd503201f;
  expect(decoderOf(0xffffffff).decode(0, 4, [])).toBeUndefined();
  expect(decoderOf(nop, nop).decode(0, 8, [])).toBeUndefined();
});
