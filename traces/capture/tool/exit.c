// SPDX-License-Identifier: GPL-2.0-or-later
// Lets a program that a signal has ended pass that signal on to its parent.
//
// Valgrind's own way sends the signal to the process, and at once puts its handler back. The kernel may give
// it to a thread that is slow to take it: one that is on its way out, or a helper thread of qemu-user.
// Valgrind then finds itself alive, and exits with status 1. A signal that a thread sends to itself is
// delivered before the call returns, whatever the other threads do.
#include "base.h"

#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_libcsignal.h"

// Valgrind's core has these, but its headers for tools do not.
extern Int VG_(sigemptyset)(vki_sigset_t *set);
extern Int VG_(sigaddset)(vki_sigset_t *set, Int signal);

#if defined(EMULATED)
// qemu-user itself dies of SIGSEGV over a signal that dumps core, such as SIGABRT, if the main thread has
// already ended. So the process becomes a shell of the host, which has one thread, and that raises it.
static void leave_emulator(Int signal) {
  HChar command[32];
  VG_(sprintf)(command, "kill -%d $$", signal);
  const HChar *arguments[] = {"/bin/sh", "-c", command, NULL}, *environment[] = {NULL};
  VG_(do_syscall)(__NR_execve, (UWord)arguments[0], (UWord)arguments, (UWord)environment, 0, 0, 0, 0, 0);
}
#endif

// The linker puts this in the place of VG_(kill_self). See ../build.ts.
__attribute__((used)) void __wrap_vgPlain_kill_self(Int signal) {
  vki_sigaction_toK_t action = {.ksa_handler = VKI_SIG_DFL};
  VG_(sigaction)(signal, &action, NULL);
  vki_sigset_t only;
  VG_(sigemptyset)(&only);
  VG_(sigaddset)(&only, signal);
  VG_(sigprocmask)(VKI_SIG_UNBLOCK, &only, NULL);
#if defined(EMULATED)
  leave_emulator(signal);
#endif
  VG_(do_syscall)(__NR_tgkill, VG_(getpid)(), VG_(gettid)(), signal, 0, 0, 0, 0, 0);
}
