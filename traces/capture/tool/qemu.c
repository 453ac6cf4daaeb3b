// SPDX-License-Identifier: GPL-2.0-or-later
// Lets a process of several threads end under qemu-user as it does on a real kernel.
#include "qemu.h"

#if defined(VGA_arm64)

#include "thread.h"

#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"

#define LONGEST_EXIT_MILLISECONDS 2000

// With this signal, Valgrind gets threads out of system calls when their process ends. qemu cannot send it.
#define SIGNAL_OF_VALGRIND 64

// glibc lets no thread block this one, and an ending process has no more use for it.
#define SIGNAL_SET_ID 33

typedef void Handler(Int signal, vki_siginfo_t *information, void *context);

// Valgrind's core has these, but its headers for tools do not.
extern Int VG_(sigaction)(Int signal, const vki_sigaction_toK_t *action, vki_sigaction_fromK_t *old);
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

// A thread has no working folder once the kernel has ended it.
static Bool is_in_kernel(const Thread *thread) {
  HChar path[48], first;
  VG_(sprintf)(path, "/proc/self/task/%d/cwd", thread->kernel_id);
  return VG_(readlink)(path, &first, 1) > 0;
}

// Valgrind passes a fatal signal on by sending it to its own process. Under qemu-user, a thread that is still
// on its way out would swallow it.
void await_other_threads(void) {
  UInt waited = 0;
  for (UInt number = 0; number < MOST_THREADS && thread_numbered(number); number++) {
    const Thread *thread = thread_numbered(number);
    if (thread->kernel_id == VG_(gettid)()) continue;
    while (is_in_kernel(thread) && waited++ < LONGEST_EXIT_MILLISECONDS) VG_(poll)(NULL, 0, 1);
  }
}

#endif
