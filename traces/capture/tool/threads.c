// SPDX-License-Identifier: GPL-2.0-or-later
// The lives of threads. They are numbered as the kernel is asked for them, so no creation can be mispaired.
#include "tool.h"

#include "pub_tool_libcproc.h"
#include "pub_tool_threadstate.h"

Thread *current;

static Thread **by_tid;
static UInt created;

Thread *thread_of(ThreadId tid) { return by_tid[tid]; }

Bool threads_are_many(void) { return created > 1; }

void report(Thread *thread, Operation operation, UWord first, UWord second) {
  spin_settle(thread);
  stream_operation(thread, operation, first, second);
}

static void on_create(ThreadId parent_tid, ThreadId tid) {
  if (!by_tid) by_tid = VG_(calloc)("reprise.threads", VG_N_THREADS, sizeof *by_tid);
  Thread *parent = by_tid[parent_tid];
  Thread *thread = by_tid[tid] = VG_(calloc)("reprise.thread", 1, sizeof *thread);
  thread->tid = tid;
  thread->number = created++;
  if (!parent) {
    scheduler_restart(thread);
    region_announce(thread);
    return;
  }
  // A thread that libgomp starts for itself stays hidden until it is given some of the program to run.
  thread->hidden = parent->hidden && !parent->new_handle;
  region_thread_created(parent);
  // glibc stores the handle before it starts the thread.
  report(parent, OP_CREATE, thread->number, parent->new_handle ? *parent->new_handle : 0);
  scheduler_add(thread, parent->clock);
}

static void on_first_instruction(ThreadId tid) { thread_of(tid)->kernel_id = VG_(gettid)(); }

static void on_exit(ThreadId tid) {
  Thread *thread = thread_of(tid);
  spin_cut_short(thread);
  syscall_abandoned(thread);
  report(thread, OP_EXIT, 0, 0);
  futex_wake_joiners(thread);
  scheduler_remove(thread);
  VG_(free)(thread->seen);
  VG_(free)(thread->spin);
  thread->seen = NULL;
  thread->seen_count = 0;
  thread->spin = NULL;
}

static void before_code(ThreadId tid, ULong blocks) {
  current = thread_of(tid);
  if (UNLIKELY(current->state == IN_SYSCALL)) syscall_abandoned(current);
  scheduler_before_code(current);
}

static void after_code(ThreadId tid, ULong blocks) { scheduler_after_code(thread_of(tid)); }

// A forked child is a program of its own, with one thread and a new trace.
static void in_forked_child(ThreadId tid) {
  Thread *thread = thread_of(tid);
  if (threads_are_many()) shadow_forget_all();
  created = 1;
  thread->number = thread->seen_count = 0;
  thread->position = 0;
  thread->watched = False;
  thread->kernel_id = VG_(gettid)();
  stream_reopen();
  futex_restart();
  scheduler_restart(thread);
  region_announce(thread);
}

void threads_init(void) {
  VG_(track_pre_thread_ll_create)(on_create);
  VG_(track_pre_thread_first_insn)(on_first_instruction);
  VG_(track_pre_thread_ll_exit)(on_exit);
  VG_(track_start_client_code)(before_code);
  VG_(track_stop_client_code)(after_code);
  VG_(atfork)(NULL, NULL, in_forked_child);
}
