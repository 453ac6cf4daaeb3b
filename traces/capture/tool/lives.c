// SPDX-License-Identifier: GPL-2.0-or-later
#include "lives.h"

#include "connection.h"
#include "futexes.h"
#include "placement.h"
#include "region.h"
#include "report.h"
#include "scheduler.h"
#include "shadow.h"
#include "spin.h"
#include "stream.h"
#include "syscalls.h"

#include "pub_tool_libcproc.h"

static void on_create(ThreadId parent_tid, ThreadId tid) {
  Thread *parent = thread_of(parent_tid), *thread = new_thread(tid);
  if (!parent) {
    scheduler_restart(thread);
    region_announce(thread);
    return;
  }
  // A thread that an OpenMP runtime starts for itself stays hidden until it is given some of the program to
  // run.
  thread->hidden = parent->hidden && !parent->new_handle;
  thread->id_word = parent->new_id_word;
  region_thread_created(parent);
  // glibc stores the handle before it starts the thread.
  report(parent, OP_CREATE, thread->number, parent->new_handle ? *parent->new_handle : 0);
  parent->new_handle = NULL;
  scheduler_add(thread, parent->clock);
}

static void on_first_instruction(ThreadId tid) { thread_of(tid)->kernel_id = VG_(gettid)(); }

static void on_exit(ThreadId tid) {
  Thread *thread = thread_of(tid);
  catch_up(thread);
  syscall_abandoned(thread);
  // A join that comes later only reads that word.
  if (thread->id_word) shadow_write(thread, stamp_of(thread, thread->position), thread->id_word, sizeof(Int));
  report(thread, OP_SUSPECTED_SPINS, thread->suspected, 0);
  report(thread, OP_OUTSIDE_REGION, thread->outside_region, 0);
  report(thread, OP_EXIT, 0, 0);
  futex_wake_joiners(thread);
  scheduler_remove(thread);
  VG_(free)(thread->seen);
  thread->seen = NULL;
  thread->seen_count = 0;
  spin_free(thread);
}

static void before_code(ThreadId tid, ULong blocks) {
  switch_to(thread_of(tid));
  if (UNLIKELY(current->state == IN_SYSCALL)) syscall_abandoned(current);
  scheduler_before_code(current);
}

static void after_code(ThreadId tid, ULong blocks) {
  placement_after_code(thread_of(tid), blocks);
  scheduler_after_code(thread_of(tid));
}

// The child may kill this process, which would lose what it has not sent.
static void before_fork(ThreadId tid) { flush_batch(); }

// A forked child is a program of its own, with one thread and a new trace.
static void in_forked_child(ThreadId tid) {
  Thread *thread = thread_of(tid);
  if (threads_are_many()) shadow_forget_all();
  keep_only_thread(thread);
  thread->position = thread->suspected = thread->outside_region = 0;
  thread->seen_count = thread->section_end = thread->watch_from = 0;
  thread->kernel_id = VG_(gettid)();
  stream_reopen();
  futex_restart();
  scheduler_restart(thread);
  region_announce(thread);
}

void lives_init(void) {
  VG_(track_pre_thread_ll_create)(on_create);
  VG_(track_pre_thread_first_insn)(on_first_instruction);
  VG_(track_pre_thread_ll_exit)(on_exit);
  VG_(track_start_client_code)(before_code);
  VG_(track_stop_client_code)(after_code);
  VG_(atfork)(before_fork, NULL, in_forked_child);
}
