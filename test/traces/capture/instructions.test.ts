import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { capture, INSTRUCTION_CLASS_NAMES, type Trace } from '../../../dist/index.js';
import { instructionAddressesOfAccesses } from '../../../dist/traces/format/access-addresses.js';
import { withTrace } from '../../../dist/traces/open.js';
import { record } from './support.js';
import { temporaryFolder } from '../../support/cli.js';
import { assemble, blocksRun, describeOnX86 } from './assembly.js';

const folder = temporaryFolder();

/** An instruction, its class, and then "written <- read", with the registers of each address in brackets. */
const INSTRUCTIONS = [
  ['lea rbx, [rip + buffer]', 'integer rbx <-'],
  ['xor ecx, ecx', 'integer rcx carry flags <-'],
  ['mov rsi, rbx', 'move rsi <- rbx'],
  ['lea rdi, [rbx + rcx * 2]', 'integer rdi <- rcx rbx'],
  ['mov rax, [rbx + rcx * 8]', 'move rax <- [rcx rbx]'],
  ['mov [rbx], rbx', 'move <- rbx [rbx]'],
  ['mov rdx, [rip + buffer]', 'move rdx <- []'],
  ['mov dl, 1', 'move rdx <- rdx'],
  ['add [rbx + 8], eax', 'integer carry flags <- rax [rbx] [rbx]'],
  ['inc r9', 'integer r9 flags <- r9'],
  ['adc r10, r9', 'integer r10 carry flags <- r9 r10 carry'],
  ['cmovz r8, r9', 'integer r8 <- r8 r9 flags'],
  ['imul edx, ecx, 0', 'multiply rdx carry flags <- rcx'],
  ['div rbx', 'divide rax rdx carry flags <- rax rdx rbx'],
  ['push qword ptr [rsi]', 'move rsp <- rsp [rsi] [rsp]'],
  ['lock xadd [rbx], r8', 'integer r8 carry flags <- r8 [rbx]'],
  ['movsq', 'move rsi rdi <- rsi rdi [rsi] [rdi]'],
  ['addsd xmm1, [rbx]', 'floatAdd ymm1 <- ymm1 [rbx]'],
  ['vcvtsi2sd xmm1, xmm2, rax', 'floatAdd ymm1 <- rax ymm2'],
  ['vfmadd231ps ymm1, ymm2, ymm15', 'floatMultiply ymm1 <- ymm1 ymm2 ymm15'],
  ['vsqrtpd ymm3, ymm1', 'squareRoot ymm3 <- ymm1'],
  ['vpxor xmm4, xmm4, xmm4', 'vector ymm4 <-'],
  ['vpcmpeqd ymm5, ymm4, ymm4', 'vector ymm5 <- ymm4'],
  ['vpgatherqq xmm6, [rbx + xmm4], xmm5', 'vector ymm5 ymm6 <- ymm5 ymm6 [rbx ymm4] [rbx ymm4]'],
  ['fld qword ptr [rbx]', 'move x87 <- [rbx]'],
  ['fmul st, st(0)', 'floatMultiply x87 <- x87'],
  ['prefetcht0 [rbx + rcx]', 'nop <- [rcx rbx]'],
  ['vzeroupper', 'nop <-'],
  ['mfence', 'fence <-'],
  ['pause', 'pause <-'],
  ['jc 2f; 2:', 'conditionalBranch <- carry'],
  ['jmp 2f; ud2; 2:', 'jump <-'],
  ['call 2f; ud2; 2:', 'call rsp <- rsp [rsp]'],
  ['lea rax, [rip + 2f]', 'integer rax <-'],
  ['jmp rax; 2:', 'indirectJump <- rax'],
  ['lea rax, [rip + 2f]', 'integer rax <-'],
  ['call rax; 3: jmp 4f; 2:', 'indirectCall rsp <- rax rsp [rsp]'],
  ['ret; 4:', 'return rsp <- rsp [rsp]'],
];

const instructionsRun = (trace: Trace) =>
  blocksRun(trace).flatMap(({ block }) => trace.readInstructions().instructionsOf(block));

describeOnX86('an instruction of a capture', () => {
  let described: string[];

  beforeAll(async () => {
    const path = join(folder, 'instructions.rtrace');
    const code = INSTRUCTIONS.map(([instruction]) => instruction).join('\n');
    await capture([assemble(folder, code, 'buffer: .zero 64')], path);
    described = withTrace(path, {}, (trace) => {
      const named = (registers: readonly number[]) =>
        registers.map((id) => trace.readInstructions().registerNames[id]);
      return instructionsRun(trace).map(({ class: type, reads, writes, accesses }) => {
        const addresses = accesses.map(({ addressRegisters }) => `[${named(addressRegisters).join(' ')}]`);
        return [INSTRUCTION_CLASS_NAMES[type], ...named(writes), '<-', ...named(reads), ...addresses].join(
          ' ',
        );
      });
    });
  });

  test.each(INSTRUCTIONS.map((row, at) => [...row, at] as const))('%s is %s', (_, right, at) => {
    expect(described[at]).toBe(right);
  });

  test('has its true address, through the calls that Valgrind follows and the loops that it unrolls', async () => {
    const code = `
      mov ecx, 11
      again: mov al, [rsp + rcx]
      step: dec ecx
      branch: jnz again
      caller: call callee
      callee: pop rax
      end:`;
    const program = assemble(folder, code);
    const symbols = execFileSync('nm', [program], { encoding: 'utf8' });
    const at = (label: string) => BigInt(`0x${new RegExp(`(\\w+) \\w ${label}\n`).exec(symbols)[1]}`);
    const { trace } = await record(folder, [program]);
    const loop = Array.from({ length: 11 }, () => ['again', 'step', 'branch']).flat();
    const labels = ['_start', ...loop, 'caller', 'callee', 'end'];
    const run = instructionsRun(trace);
    expect(run.slice(0, labels.length).map(({ address }) => address)).toEqual(labels.map(at));
    expect(run.some(({ jump }) => jump < 0)).toBe(true);
    const bySite = instructionAddressesOfAccesses(trace);
    expect(run.flatMap(({ accesses }) => accesses.map(({ site }) => bySite[site]))).toEqual(
      [...loop.filter((label) => label === 'again'), 'caller', 'callee'].map(at),
    );
  });

  test.each([
    ['first in its block', 'lea rax, [rip + 2f]; jmp rax; 2:'],
    ['after others', 'nop; nop;'],
  ])('that Valgrind does not know, %s, is not in the trace', async (_, before) => {
    const { info, exitSignal } = await record(folder, [
      assemble(folder, `${before} vpxord zmm0, zmm0, zmm0`),
    ]);
    expect([info.instructions, exitSignal]).toEqual([2, 'SIGILL']);
  });
});
