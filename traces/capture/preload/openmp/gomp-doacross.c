// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of the posts and waits of libgomp's doacross loops. A wait has an argument for each dimension of
// its loop, and Valgrind's macros hand on at most 12. So the call is written out here.
#include <stdarg.h>

#include "team.h"

static void report_iteration(Operation operation, const Word *indices) {
  for (unsigned i = 0; i < member.dimensions; i++) report(OP_DOACROSS_INDEX, indices[i], 0);
  report(operation, member.team, member.loops);
}

HANDLER post(const Call *call) {
  if (!enter(OP_NONE, 0, 0)) return proceed(call);
  report_iteration(OP_DOACROSS_POST, (const Word *)call->arguments[0]);
  proceed(call);
  leave(true, OP_NONE, 0, 0);
  return 0;
}

WRAP_GOMP(GOMP_doacross_Zapost, post(call))

#ifdef __x86_64__

#define REGISTER_ARGUMENTS 6

// The number of arguments on the stack must be even, to keep it aligned.
static void proceed_with_all(Word function, const Word *arguments, Word on_stack) {
  __asm__ volatile("mov %%rsp, %%rbx\n"
                   "sub $128, %%rsp\n" // past the red zone
                   "and $-16, %%rsp\n"
                   "jrcxz 2f\n"
                   "1: pushq 40(%%rdi, %%rcx, 8)\n"
                   "dec %%rcx\n"
                   "jnz 1b\n"
                   "2: mov 40(%%rdi), %%r9\n"
                   "mov 32(%%rdi), %%r8\n"
                   "mov 24(%%rdi), %%rcx\n"
                   "mov 16(%%rdi), %%rdx\n"
                   "mov 8(%%rdi), %%rsi\n"
                   "mov (%%rdi), %%rdi\n" VALGRIND_CALL_NOREDIR_RAX "mov %%rbx, %%rsp"
                   : "+a"(function), "+D"(arguments), "+c"(on_stack)
                   :
                   : "cc", "memory", "rbx", "rdx", "rsi", "r8", "r9", "r10", "r11");
}

#else

#define REGISTER_ARGUMENTS 8

static void proceed_with_all(Word function, const Word *arguments, Word on_stack) {
  __asm__ volatile("mov x21, sp\n"
                   "mov x9, %2\n"
                   "sub sp, sp, x9, lsl 3\n"
                   "add x10, %1, 64\n"
                   "cbz x9, 2f\n"
                   "1: sub x9, x9, 1\n"
                   "ldr x11, [x10, x9, lsl 3]\n"
                   "str x11, [sp, x9, lsl 3]\n"
                   "cbnz x9, 1b\n"
                   "2: ldp x0, x1, [%1]\n"
                   "ldp x2, x3, [%1, 16]\n"
                   "ldp x4, x5, [%1, 32]\n"
                   "ldp x6, x7, [%1, 48]\n"
                   "mov x8, %0\n" VALGRIND_BRANCH_AND_LINK_TO_NOREDIR_X8 "mov sp, x21"
                   :
                   : "r"(function), "r"(arguments), "r"(on_stack)
                   : "cc", "memory", __CALLER_SAVED_REGS, "x21");
}

#endif

void I_WRAP_SONAME_FNNAME_ZZ(libgompZa, GOMP_doacross_Zawait)(Word first, ...) {
  OrigFn function;
  VALGRIND_GET_ORIG_FN(function);
  unsigned count = member.dimensions;
  Word on_stack = count > REGISTER_ARGUMENTS ? (count - REGISTER_ARGUMENTS + 1) / 2 * 2 : 0;
  Word indices[REGISTER_ARGUMENTS + on_stack];
  va_list others;
  va_start(others, first);
  for (unsigned i = 0; i < count; i++) indices[i] = i == 0 ? first : va_arg(others, Word);
  va_end(others);
  bool entered = enter(OP_NONE, 0, 0);
  proceed_with_all(function.nraddr, indices, on_stack);
  if (entered) report_iteration(OP_DOACROSS_WAITED, indices);
  leave(entered, OP_NONE, 0, 0);
}
