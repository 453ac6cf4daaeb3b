// SPDX-License-Identifier: GPL-2.0-or-later
#include "thread.h"

#include "pub_tool_threadstate.h"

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

void keep_only_thread(Thread *thread) {
  created = 1;
  thread->number = 0;
  by_number[0] = thread;
}
