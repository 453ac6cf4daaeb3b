// SPDX-License-Identifier: GPL-2.0-or-later
#include "syscalls.h"

#include "blocks.h"
#include "channels.h"
#include "descriptors.h"
#include "futexes.h"
#include "open-reads.h"
#include "placement.h"
#include "report.h"
#include "scheduler.h"
#include "spin.h"
#include "stream.h"

#define FUTEX_COMMAND(operation) ((operation) & ~(VKI_FUTEX_PRIVATE_FLAG | VKI_FUTEX_CLOCK_REALTIME))

#if defined(VGA_amd64)
#define CLONE_ID_WORD 3
#else
#define CLONE_ID_WORD 4
#endif

// What giving up the processor costs a thread's clock, so that one that polls this way soon loses its turn.
#define YIELD_TICKS 2000

// The host may take far longer than this to wake a thread, so such a sleep goes by the threads' own clocks.
#define LONGEST_PAUSE_NANOSECONDS 50000

// Valgrind announces the buffers that a call has filled before it announces the call's end. They wait here,
// as in the trace they must follow the sender of what they hold.
#define MOST_FILLED 64
static struct {
  Addr start;
  SizeT size;
} filled[MOST_FILLED];
static UInt filled_count;

static void record_filled(Thread *thread) {
  for (UInt i = 0; i < filled_count; i++) record_buffer(thread, filled[i].start, filled[i].size, True);
  filled_count = 0;
}

static Bool receives(UInt number) {
  return number == __NR_read || number == __NR_readv || number == __NR_recvfrom || number == __NR_recvmsg ||
         number == __NR_recvmmsg || number == __NR_mq_timedreceive || number == __NR_msgrcv;
}

static Bool is_sleep(UInt number) { return number == __NR_nanosleep || number == __NR_clock_nanosleep; }

// What a yield or a short sleep adds to the thread's clock, at an instruction a nanosecond. 0 for other
// calls.
static ULong ticks_of_pause(UInt number, const UWord *arguments) {
  if (number == __NR_sched_yield) return YIELD_TICKS;
  if (!is_sleep(number)) return 0;
  const struct vki_timespec *time = (const void *)arguments[number == __NR_nanosleep ? 0 : 2];
  Bool is_short = is_readable((Addr)time, sizeof *time) && time->tv_sec == 0 &&
                  (UWord)time->tv_nsec <= LONGEST_PAUSE_NANOSECONDS;
  return is_short ? YIELD_TICKS + time->tv_nsec : 0;
}

// Whether a loop that makes the call may still be a spin.
static Bool is_idle(UInt number) {
  return is_sleep(number) || number == __NR_sched_yield || number == __NR_clock_gettime ||
         number == __NR_gettimeofday;
}

static Bool is_futex_wake(UInt number, const UWord *arguments) {
  UInt command = FUTEX_COMMAND(arguments[1]);
  return number == __NR_futex && (command == VKI_FUTEX_WAKE || command == VKI_FUTEX_WAKE_BITSET);
}

static Bool is_futex_wait(UInt number, const UWord *arguments) {
  UInt command = FUTEX_COMMAND(arguments[1]);
  return number == __NR_futex && (command == VKI_FUTEX_WAIT || command == VKI_FUTEX_WAIT_BITSET);
}

// Valgrind keeps the highest descriptors for itself, and so refuses any change to the hard limit.
static void note_refused_limit(Thread *thread, UInt number, const UWord *arguments) {
  if (number != __NR_setrlimit && number != __NR_prlimit64) return;
  if (number == __NR_prlimit64) arguments++;
  const struct vki_rlimit *limit = (const void *)arguments[1];
  if ((UInt)arguments[0] == VKI_RLIMIT_NOFILE && limit && is_readable((Addr)limit, sizeof *limit))
    report(thread, OP_LIMIT_REFUSED, limit->rlim_max, 0);
}

static void before_syscall(ThreadId tid, UInt number, UWord *arguments, UInt count) {
  Thread *thread = thread_of(tid);
  thread->syscall = number;
  placement_before_call(thread, number);
  if (number == __NR_clone)
    thread->new_id_word = arguments[0] & VKI_CLONE_CHILD_CLEARTID ? arguments[CLONE_ID_WORD] : 0;
  if (is_idle(number)) close_reads(thread);
  else catch_up(thread);
  if ((is_sleep(number) || number == __NR_sched_yield) && is_recorded(thread) && threads_are_many())
    spin_note_hint(thread);
  else if (is_idle(number)) spin_note_clock_read(thread);
  if (!thread->hidden)
    thread->in_wait_call = is_futex_wait(number, arguments) || receives(number) || is_sleep(number) ||
                           number == __NR_sched_yield;
  // The thread stays in the scheduler's hands. In the kernel's, it would miss its turns.
  ULong pause = ticks_of_pause(number, arguments);
  if (pause > 0) {
    thread->clock += pause;
    wait_until_least_advanced(thread);
    return;
  }
  if (is_futex_wake(number, arguments)) {
    futex_before_wake(thread, arguments[0], arguments[2]);
    return;
  }
  if (is_futex_wait(number, arguments)) {
    Bool is_private = arguments[1] & VKI_FUTEX_PRIVATE_FLAG, timed = arguments[3] != 0;
    if (!futex_before_wait(thread, arguments[0], arguments[2], is_private && !timed)) return;
  }
  channels_before_call(thread, number, arguments);
  // A parked thread takes no signal.
  if (kind_of_channel(thread->sending) == CHANNEL_SIGNAL || number == __NR_exit_group) futex_unpark_all();
  if (number == __NR_exit_group) scheduler_stop();
  if (number == __NR_execve || number == __NR_execveat) stream_end();
  offer_turn(thread);
}

static void after_syscall(ThreadId tid, UInt number, UWord *arguments, UInt count, SysRes result) {
  Thread *thread = thread_of(tid);
  switch_to(thread);
  if (!thread->hidden) thread->in_wait_call = False;
  ULong woken_at = channels_after_call(thread, number, arguments, result) ? last_send_clock : 0;
  record_filled(thread);
  if (sr_isError(result)) note_refused_limit(thread, number, arguments);
  if (is_futex_wake(number, arguments)) futex_after_wake(thread, !sr_isError(result));
  if (is_sleep(number) || (thread->futex && !thread->waker)) woken_at = NOW;
  // A waiter that had not reached the kernel when it was woken finds the value changed instead.
  if (thread->futex) futex_after_wait(thread, !sr_isError(result) || sr_Err(result) == VKI_EAGAIN);
  reclaim_turn(thread, woken_at);
}

void syscall_abandoned(Thread *thread) {
  channels_abandon_call(thread);
  if (thread->futex) futex_after_wait(thread, False);
  reclaim_turn(thread, NOW);
}

// Valgrind counts a futex's word as written by every call on it, so those calls are left out.
static void on_buffer(CorePart part, ThreadId tid, Addr start, SizeT size, Bool write) {
  Thread *thread = thread_of(tid);
  if (part != Vg_CoreSysCall || thread->syscall == __NR_futex || !is_readable(start, size)) return;
  switch_to(thread);
  if (write && filled_count < MOST_FILLED && receives(thread->syscall)) {
    filled[filled_count].start = start;
    filled[filled_count++].size = size;
  } else {
    record_buffer(thread, start, size, write);
  }
  close_reads(thread);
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
