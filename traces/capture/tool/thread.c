// SPDX-License-Identifier: GPL-2.0-or-later
#include "thread.h"

#include "pub_tool_guest.h"
#include "pub_tool_threadstate.h"

#if defined(VGA_amd64)
#define THREAD_POINTER offsetof(VexGuestArchState, guest_FS_CONST)
#else
#define THREAD_POINTER offsetof(VexGuestArchState, guest_TPIDR_EL0)
#endif

Thread *current;

static Thread **by_tid;
static Thread *by_number[MOST_THREADS];
static UInt created;

Thread *new_thread(ThreadId tid) {
  if (!by_tid) by_tid = VG_(calloc)("reprise.threads", VG_N_THREADS, sizeof *by_tid);
  Thread *thread = VG_(calloc)("reprise.thread", 1, sizeof *thread);
  thread->tid = tid;
  thread->number = created++;
  return by_tid[tid] = by_number[thread->number % MOST_THREADS] = thread;
}

Thread *thread_of(ThreadId tid) { return by_tid ? by_tid[tid] : NULL; }

Thread *thread_numbered(UInt number) { return by_number[number]; }

Bool threads_are_many(void) { return created > 1; }

OwnMemory own_memory_of(const Thread *thread) {
  OwnMemory own = {.stack = VG_(get_SP)(thread->tid)};
  VG_(get_shadow_regs_area)(thread->tid, (UChar *)&own.storage, 0, THREAD_POINTER, sizeof own.storage);
  return own;
}

void keep_only_thread(Thread *thread) {
  created = 1;
  thread->number = 0;
  by_number[0] = thread;
}
