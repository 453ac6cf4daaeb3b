/**
 * Forms of x86-64 instruction, each with the accesses that Intel's manual gives it.
 *
 * An access is its kind (Read, Write, Atomic, Prefetch, or X for a prefetch to write), its size, and its offset in
 * a buffer. Before each form, rbx is at offset 0, rsi at 256, rdi at 512 and rsp at 2048. rcx is 2, rax and rdx are
 * 0, and memory is 0. ymm1 is 0, ymm2 is all ones, ymm3 is all ones in its upper half only, and ymm4 holds the
 * 32-bit numbers 0, 10, 20 to 70.
 */
export type Form = readonly [code: string, accesses: string];

const lanes = (size: number, offsets: number[]) => offsets.map((offset) => `R${size}@${offset}`).join(' ');

export const FORMS: Record<string, Form[]> = {
  scalar: [
    ['mov al, [rbx + 1]', 'R1@1'],
    ['movzx eax, word ptr [rbx + rcx * 4 + 2]', 'R2@10'],
    ['mov [rbx + 8], eax', 'W4@8'],
    ['mov qword ptr [rip + buffer + 24], 1', 'W8@24'],
    ['mov eax, [ebx + 4]', 'R4@4'],
    ['add rax, [rbx]', 'R8@0'],
    ['add [rbx], rax', 'R8@0 W8@0'],
    ['cmp dword ptr [rbx], 1', 'R4@0'],
    ['imul qword ptr [rbx]', 'R8@0'],
    ['shld [rbx], eax, cl', 'R4@0 W4@0'],
    ['cmp eax, eax; cmovne eax, [rbx]', 'R4@0'],
    ['sete byte ptr [rbx]', 'W1@0'],
    ['movbe eax, [rbx]', 'R4@0'],
    ['cmpxchg [rbx], ecx', 'R4@0 W4@0'],
    ['cmpxchg8b [rbx]', 'R8@0 W8@0'],
    ['lea rax, [rbx + 8]', ''],
    ['nop dword ptr [rbx]', ''],
  ],
  'unused values': [
    ['mov rax, [rbx]; mov rax, [rbx + 64]; mov eax, 1', 'R8@0 R8@64'],
    ['mov rax, [rbx]; mov rdx, [rbx]', 'R8@0 R8@0'],
    ['and eax, [rbx]', 'R4@0'],
    ['test byte ptr [rbx], 0', 'R1@0'],
    ['movups xmm0, [rbx]; pxor xmm0, xmm0', 'R16@0'],
    ['3: mov al, [rbx + rcx]; dec ecx; jns 3b; mov eax, 0', 'R1@2 R1@1 R1@0'],
  ],
  bits: [
    ['bt rax, rcx', ''],
    ['bts eax, ecx', ''],
    ['mov ecx, 77; bt [rbx], ecx', 'R4@8'],
    ['mov rcx, -1; btr [rsi], rcx', 'R8@248 W8@248'],
    ['btc word ptr [rbx + 2], 9', 'R2@2 W2@2'],
  ],
  string: [
    ['movsq', 'R8@256 W8@512'],
    ['stosb', 'W1@512'],
    ['lodsd', 'R4@256'],
    ['scasw', 'R2@512'],
    ['mov ecx, 96; rep stosb', 'W32@512 W32@544 W32@576'],
    ['mov ecx, 70; add rdi, 30; rep stosb', 'W2@542 W32@544 W32@576 W4@608'],
    ['mov ecx, 9; rep stosq', 'W32@512 W32@544 W8@576'],
    ['mov ecx, 40; inc rsi; rep movsb', 'R32@257 W32@512 R8@289 W8@544'],
    ['mov ecx, 3; rep movsd', 'R12@256 W12@512'],
    ['mov ecx, 6; std; rep movsq; cld', 'R8@256 W8@512 R32@224 W32@480 R8@216 W8@472'],
    ['mov ecx, 0; rep movsb', ''],
    ['mov byte ptr [rdi + 40], 1; mov al, 1; mov rcx, -1; repne scasb', 'W1@552 R32@512 R9@544'],
    ['mov rsi, rdi; mov ecx, 33; repe cmpsb', 'R32@512 R32@512 R1@544 R1@544'],
  ],
  atomic: [
    ['lock inc dword ptr [rbx]', 'A4@0'],
    ['lock xadd [rbx + 8], rcx', 'A8@8'],
    ['xchg [rbx], cl', 'A1@0'],
    ['lock cmpxchg [rbx], ecx', 'A4@0'],
    ['mov eax, 1; lock cmpxchg [rbx], cx', 'A2@0'],
    ['lock cmpxchg16b [rbx]', 'A16@0'],
    ['lock bts qword ptr [rbx], 33', 'A8@0'],
    ['lock or qword ptr [rsp], 0', 'A8@2048'],
    ['mfence', ''],
  ],
  stack: [
    ['push rax', 'W8@2040'],
    ['pop rax', 'R8@2048'],
    ['push qword ptr [rbx]', 'R8@0 W8@2040'],
    ['pop qword ptr [rbx]', 'R8@2048 W8@0'],
    ['pushfq; popfq', 'W8@2040 R8@2040'],
    ['call 1f; jmp 2f; 1: ret; 2:', 'W8@2040 R8@2040'],
    ['lea rax, [rip + 1f]; mov [rbx], rax; call qword ptr [rbx]; 1:', 'W8@0 R8@0 W8@2040'],
    ['mov rbp, rsi; leave', 'R8@256'],
  ],
  x87: [
    ['fld qword ptr [rbx]; fstp dword ptr [rsi]', 'R8@0 W4@256'],
    ['fld tbyte ptr [rbx]; fstp tbyte ptr [rsi]', 'R10@0 W10@256'],
  ],
  SSE: [
    ['movaps xmm0, [rbx]', 'R16@0'],
    ['movups [rbx + 4], xmm0', 'W16@4'],
    ['addsd xmm0, [rbx]', 'R8@0'],
    ['mulps xmm0, [rbx]', 'R16@0'],
    ['movhps xmm0, [rbx]', 'R8@0'],
    ['movddup xmm0, [rbx]', 'R8@0'],
    ['pmovzxbd xmm0, [rbx]', 'R4@0'],
    ['pextrw [rbx], xmm0, 1', 'W2@0'],
    ['movntdq [rbx], xmm0', 'W16@0'],
    ['pcmpistri xmm0, [rbx], 8', 'R16@0'],
    ['maskmovdqu xmm0, xmm2', 'W16@512'],
    // Valgrind leaves its block at an instruction that sets flush-to-zero.
    ['mov dword ptr [rbx], 0x9f80; ldmxcsr [rbx]', 'W4@0 R4@0'],
  ],
  AVX2: [
    ['vmovdqu ymm0, [rbx + 1]', 'R32@1'],
    ['vmovaps [rbx], ymm0', 'W32@0'],
    ['vpaddd ymm0, ymm1, [rbx]', 'R32@0'],
    ['vbroadcastss ymm0, [rbx]', 'R4@0'],
    ['vinserti128 ymm0, ymm1, [rbx], 1', 'R16@0'],
    ['vextractf128 [rbx], ymm0, 1', 'W16@0'],
    ['vperm2i128 ymm0, ymm1, [rbx], 0x31', 'R32@0'],
    ['vpmovsxwd ymm0, [rbx]', 'R16@0'],
  ],
  FMA: [
    ['vfmadd213ps ymm0, ymm1, [rbx]', 'R32@0'],
    ['vfmadd231pd xmm0, xmm1, [rbx + rcx * 8]', 'R16@16'],
    ['vfnmsub132pd ymm0, ymm1, [rip + buffer + 32]', 'R32@32'],
    ['vfmaddsub213ps xmm0, xmm1, [rbx]', 'R16@0'],
    ['vfmadd231sd xmm0, xmm1, [rbx]', 'R8@0'],
  ],
  masked: [
    ['vmaskmovps ymm0, ymm2, [rbx]', 'R32@0'],
    ['vmaskmovpd [rbx], xmm2, xmm0', 'W16@0'],
    ['vpmaskmovd ymm0, ymm3, [rbx]', 'R32@0'],
    ['vpmaskmovq [rbx], ymm3, ymm0', 'W32@0'],
    ['vmaskmovps [rbx], ymm1, ymm0; mov al, [rsi]', 'R1@256'],
    ['vmaskmovdqu xmm0, xmm2', 'W16@512'],
  ],
  gather: [
    ['vpgatherdd ymm0, [rbx + ymm4 * 4], ymm2', lanes(4, [0, 40, 80, 120, 160, 200, 240, 280])],
    ['vgatherdps ymm0, [rbx + ymm4 + 1], ymm3', lanes(4, [41, 51, 61, 71])],
    ['vgatherdpd ymm0, [rbx + xmm4 * 8], ymm2', lanes(8, [0, 80, 160, 240])],
    ['vpgatherqq xmm0, [rsi + xmm1], xmm2', lanes(8, [256, 256])],
    ['vpgatherdd ymm0, [rbx + ymm4], ymm1', ''],
  ],
  prefetch: [
    ['prefetcht0 [rbx]', 'P1@0'],
    ['prefetcht1 [rbx + rcx * 8 + 64]', 'P1@80'],
    ['prefetcht2 [rip + buffer + 128]', 'P1@128'],
    ['lea r9, [rsi + 3]; prefetchnta [r9]', 'P1@259'],
    ['prefetchw [rdi - 8]', 'X1@504'],
    ['prefetch [rbx]', 'P1@0'],
  ],
};
