// SPDX-License-Identifier: GPL-2.0-or-later
// System calls: their buffers, their effect on whose turn it is, and who wakes whom through a futex.
#include "tool.h"

#include "pub_tool_aspacemgr.h"

#define FUTEX_COMMAND(operation) ((operation) & ~(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME))

// What giving up the processor costs a thread's clock, so that one that polls this way soon loses its turn.
#define YIELD_TICKS 2000

static Thread *waiters;

static Bool is_readable(Addr start, SizeT size) { return VG_(am_is_valid_for_client)(start, size, VKI_PROT_READ); }

static void before_wait(Thread *thread, Addr futex, UInt value) {
  if (!is_readable(futex, sizeof value) || *(UInt *)futex != value) return;
  thread->futex = futex;
  thread->futex_value = value;
  thread->waker = NULL;
  thread->next_waiter = waiters;
  waiters = thread;
}

static void after_wait(Thread *thread, Bool woken) {
  Thread **link = &waiters, *waker = thread->waker;
  while (*link != thread) link = &(*link)->next_waiter;
  *link = thread->next_waiter;
  if (woken && waker) {
    thread->clock = VG_MAX(thread->clock, waker->clock);
    if (!thread->hidden && waker->state == ENDED) report(thread, OP_OUTLIVED, waker->number, 0);
    else if (!thread->hidden && thread->waker_visible) report(thread, OP_AWAIT, thread->futex, 0);
  }
  if (waker && waker->wakes_owed > 0 && --waker->wakes_owed == 0) nudge(waker);
  thread->futex = 0;
}

static void before_wake(Thread *thread, Addr futex, UInt most) {
  UInt found = 0;
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter) {
    if (waiter->futex != futex) continue;
    waiter->waker = thread;
    waiter->waker_visible = !thread->hidden;
    found++;
  }
  thread->wakes_owed = VG_MIN(found, most);
  if (found > 0 && !thread->hidden) report(thread, OP_NOTIFY, futex, 0);
}

// The woken threads are ready from this moment of the waker's clock, however long the host takes to run them.
static void after_wake(Thread *thread, Bool succeeded) {
  while (succeeded && thread->wakes_owed > 0 && doze(thread, NULL)) continue;
  thread->wakes_owed = 0;
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter)
    if (waiter->waker == thread) waiter->waker = NULL;
}

// The kernel wakes those who wait for a thread's id to be cleared. That is how a join works underneath.
void wake_joiners(Thread *ending) {
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter)
    if (ending->kernel_id && waiter->futex_value == ending->kernel_id) waiter->waker = ending;
}

static Bool is_futex_wake(UInt number, const UWord *arguments) {
  UInt command = FUTEX_COMMAND(arguments[1]);
  return number == __NR_futex && (command == VKI_FUTEX_WAKE || command == VKI_FUTEX_WAKE_BITSET);
}

static Bool is_futex_wait(UInt number, const UWord *arguments) {
  UInt command = FUTEX_COMMAND(arguments[1]);
  return number == __NR_futex && (command == VKI_FUTEX_WAIT || command == VKI_FUTEX_WAIT_BITSET);
}

static void before_syscall(ThreadId tid, UInt number, UWord *arguments, UInt count) {
  Thread *thread = thread_of(tid);
  thread->syscall = number;
  if (is_futex_wake(number, arguments)) {
    before_wake(thread, arguments[0], arguments[2]);
    return;
  }
  if (is_futex_wait(number, arguments)) before_wait(thread, arguments[0], arguments[2]);
  if (number == __NR_sched_yield) thread->clock += YIELD_TICKS;
  if (number == __NR_exit_group) scheduler_stop();
  if (number == __NR_execve || number == __NR_execveat) {
    spin_settle(thread);
    stream_end();
  }
  offer_turn(thread);
}

static void after_syscall(ThreadId tid, UInt number, UWord *arguments, UInt count, SysRes result) {
  Thread *thread = thread_of(tid);
  if (is_futex_wake(number, arguments)) after_wake(thread, !sr_isError(result));
  // A waiter that had not reached the kernel when it was woken finds the value changed instead.
  if (thread->futex) after_wait(thread, !sr_isError(result) || sr_Err(result) == VKI_EAGAIN);
  reclaim_turn(thread);
}

// A signal can take a thread out of a call without the call's end being announced.
void syscall_abandoned(Thread *thread) {
  if (thread->futex) after_wait(thread, False);
  reclaim_turn(thread);
}

// Valgrind counts a futex's word as written by every call on it, so those calls are left out.
static void on_buffer(CorePart part, ThreadId tid, Addr start, SizeT size, Bool write) {
  if (part != Vg_CoreSysCall || thread_of(tid)->syscall == __NR_futex) return;
  if (is_readable(start, size)) record_buffer(thread_of(tid), start, size, write);
}

static void on_read(CorePart part, ThreadId tid, const HChar *what, Addr start, SizeT size) {
  on_buffer(part, tid, start, size, False);
}

static void on_string_read(CorePart part, ThreadId tid, const HChar *what, Addr start) {
  Addr end = start;
  while (is_readable(end, 1) && *(const HChar *)end++) continue;
  on_buffer(part, tid, start, end - start, False);
}

static void on_write(CorePart part, ThreadId tid, Addr start, SizeT size) { on_buffer(part, tid, start, size, True); }

void syscalls_init(void) {
  VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
  VG_(track_pre_mem_read)(on_read);
  VG_(track_pre_mem_read_asciiz)(on_string_read);
  VG_(track_post_mem_write)(on_write);
}

void syscalls_restart(void) { waiters = NULL; }
