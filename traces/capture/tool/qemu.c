// SPDX-License-Identifier: GPL-2.0-or-later
// Lets a process of several threads end under qemu-user as it does on a real kernel.
#include "base.h"

#if defined(VGA_arm64)

#include "pub_tool_libcproc.h"
#include "pub_tool_vki.h"

// With this signal, Valgrind gets threads out of system calls when their process ends. qemu cannot send it.
#define SIGNAL_OF_VALGRIND 64

// glibc lets no thread block this one, and an ending process has no more use for it.
#define SIGNAL_SET_ID 33

typedef void Handler(Int signal, vki_siginfo_t *information, void *context);

extern Int __real_vgPlain_tkill(Int kernel_id, Int signal);

static Handler *valgrinds_handler;

static void relay(Int signal, vki_siginfo_t *information, void *context) {
  information->si_signo = SIGNAL_OF_VALGRIND;
  valgrinds_handler(SIGNAL_OF_VALGRIND, information, context);
}

// The linker puts this in the place of VG_(tkill). See ../build.ts.
__attribute__((used)) Int __wrap_vgPlain_tkill(Int kernel_id, Int signal) {
  Int result = __real_vgPlain_tkill(kernel_id, signal);
  if (result == 0 || signal != SIGNAL_OF_VALGRIND) return result;
  vki_sigaction_toK_t action;
  VG_(sigaction)(SIGNAL_OF_VALGRIND, NULL, &action);
  valgrinds_handler = (Handler *)action.ksa_handler;
  action.ksa_handler = (void *)relay;
  VG_(sigaction)(SIGNAL_SET_ID, &action, NULL);
  return __real_vgPlain_tkill(kernel_id, SIGNAL_SET_ID);
}

#endif
