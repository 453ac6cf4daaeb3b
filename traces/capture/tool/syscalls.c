// SPDX-License-Identifier: GPL-2.0-or-later
// System calls: their buffers, and their effect on whose turn it is.
#include "tool.h"

#include "pub_tool_aspacemgr.h"

#define FUTEX_COMMAND(operation) ((operation) & ~(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME))

// What giving up the processor costs a thread's clock, so that one that polls this way soon loses its turn.
#define YIELD_TICKS 2000

static Bool is_readable(Addr start, SizeT size) {
  return VG_(am_is_valid_for_client)(start, size, VKI_PROT_READ);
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
    futex_before_wake(thread, arguments[0], arguments[2]);
    return;
  }
  if (is_futex_wait(number, arguments)) {
    Bool is_private = arguments[1] & VKI_FUTEX_PRIVATE_FLAG, timed = arguments[3] != 0;
    if (!futex_before_wait(thread, arguments[0], arguments[2], is_private && !timed)) return;
  }
  // A parked thread takes no signal.
  if (number == __NR_tgkill || number == __NR_kill || number == __NR_exit_group) futex_unpark_all();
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
  if (is_futex_wake(number, arguments)) futex_after_wake(thread, !sr_isError(result));
  // A waiter that had not reached the kernel when it was woken finds the value changed instead.
  if (thread->futex) futex_after_wait(thread, !sr_isError(result) || sr_Err(result) == VKI_EAGAIN);
  reclaim_turn(thread);
}

// A signal can take a thread out of a call without the call's end being announced.
void syscall_abandoned(Thread *thread) {
  if (thread->futex) futex_after_wait(thread, False);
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

static void on_write(CorePart part, ThreadId tid, Addr start, SizeT size) {
  on_buffer(part, tid, start, size, True);
}

void syscalls_init(void) {
  VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
  VG_(track_pre_mem_read)(on_read);
  VG_(track_pre_mem_read_asciiz)(on_string_read);
  VG_(track_post_mem_write)(on_write);
}
