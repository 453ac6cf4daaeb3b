import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { capture } from '../../../dist/index.js';
import { withTrace } from '../../../dist/traces/open.js';
import { record } from './support.js';
import { temporaryFolder } from '../../support/cli.js';
import { assemble, BUFFER_BYTES, describeOnX86, framedAccesses } from './assembly.js';
import { FORMS } from './x86-forms.js';

const folder = temporaryFolder();

const DATA = `
  .balign 64; buffer: .zero ${BUFFER_BYTES}
  opening: .byte 0; closing: .byte 0; indices: .long 0, 10, 20, 30, 40, 50, 60, 70`;

/** Sets up what x86-forms.ts promises, and runs the code between stores to the two bytes after the buffer. */
const framed = (code: string) => `
  lea rdi, [rip + buffer]; mov rbx, rdi; mov eax, 0; mov edx, 0; mov ecx, ${BUFFER_BYTES / 8}; rep stosq
  lea rsi, [rbx + 256]; lea rdi, [rbx + 512]; lea rsp, [rbx + 2048]; mov ecx, 2
  vpxor xmm1, xmm1, xmm1; vpcmpeqd ymm2, ymm2, ymm2; vinserti128 ymm3, ymm1, xmm2, 1; vmovdqu ymm4, [rip + indices]
  mov byte ptr [rip + opening], 0
  ${code}
  mov byte ptr [rip + closing], 0`;

describeOnX86('the accesses of an instruction', () => {
  const forms = Object.entries(FORMS).flatMap(([family, list]) => list.map((form) => [family, ...form]));
  let recorded: string[];

  beforeAll(async () => {
    const path = join(folder, 'forms.rtrace');
    await capture([assemble(folder, forms.map(([, code]) => framed(code)).join('\n'), DATA)], path);
    recorded = withTrace(path, {}, framedAccesses);
  });

  test.each(forms.map((form, at) => [...form, at] as const))('%s: %s', (_, __, right, at) => {
    expect(recorded[at]).toBe(right);
  });
});

describeOnX86('the count of instructions', () => {
  test.each([
    ['a string instruction, once for each vector', 'lea rdi, [rip + buffer]; mov ecx, 100; rep stosb', 2 + 4],
    ['an empty string instruction', 'mov ecx, 0; rep stosb', 2],
    // The first test always fails, so the second never runs. Valgrind would run the two together.
    [
      'a && b, without b if a is false',
      'mov ecx, 50; 3: cmp ecx, 99; jne 2f; cmp edx, 7; jne 2f; ud2; 2: dec ecx; jnz 3b',
      1 + 50 * 4,
    ],
    ['a masked move that accesses nothing', 'vpxor xmm1, xmm1, xmm1; vmaskmovps ymm0, ymm1, [rax]', 2],
  ])('has %s', async (_, code, instructions) => {
    const { info } = await record(folder, [assemble(folder, code, DATA)]);
    const toExit = 3;
    expect(info.instructions).toBe(instructions + toExit);
    expect(info.intOps + info.floatOps).toBe(info.instructions);
  });
});
