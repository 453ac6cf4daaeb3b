// SPDX-License-Identifier: GPL-2.0-or-later
#include "exit.h"

#include "thread.h"

#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"

#define LONGEST_EXIT_MILLISECONDS 2000

// A thread has no working folder once the kernel has ended it.
static Bool is_in_kernel(const Thread *thread) {
  HChar path[48], first;
  VG_(sprintf)(path, "/proc/self/task/%d/cwd", thread->kernel_id);
  return VG_(readlink)(path, &first, 1) > 0;
}

// Valgrind passes a fatal signal on by sending it to its own process. A thread that is still on its way out
// could swallow it, and the process would then end with status 1.
void await_other_threads(void) {
  UInt waited = 0;
  for (UInt number = 0; number < MOST_THREADS && thread_numbered(number); number++) {
    const Thread *thread = thread_numbered(number);
    if (thread->kernel_id == VG_(gettid)()) continue;
    while (is_in_kernel(thread) && waited++ < LONGEST_EXIT_MILLISECONDS) VG_(poll)(NULL, 0, 1);
  }
}
