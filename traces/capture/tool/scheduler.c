// SPDX-License-Identifier: GPL-2.0-or-later
#include "scheduler.h"

#include "placement.h"

#include "pub_tool_guest.h"
#include "pub_tool_threadstate.h"

// How far a thread may get ahead of the least advanced one: by a share of the time that it has kept to
// itself, within bounds. Switches are slow, and change nothing while threads only compute.
#define LEAST_LEAD 20000
#define MOST_LEAD 1000000
#define QUIET_PER_LEAD 4

// The lead at an atomic update, which may be how a thread takes work. It then runs a little further, so as to
// leave a short critical section, or to show that it goes on to wait.
#define ATOMIC_LEAD 1000
#define ATOMIC_GRACE 200

// How much a thread may catch up on after a system call, which takes the host's time and not the program's.
#define LONGEST_LAG 500000

// A sleeper looks this often for the end of the process, of which nothing tells it.
#define DOZE_NANOSECONDS 200000000

#define NEVER (~0ULL)
#define COUNTER_OFFSET offsetof(VexGuestArchState, host_EvC_COUNTER)

ULong turn_deadline = NEVER;

static Thread *runner;      // whose turn it is, if anyone's
static Thread *last_runner; // whose clock tells the time
static Thread **ready;      // a heap, by clock
static UInt ready_count;
static UInt syscall_count; // threads that are in a system call
static Bool stopped;

static Bool precedes(const Thread *one, const Thread *other) {
  return one->clock != other->clock ? one->clock < other->clock : one->number < other->number;
}

static void set_deadline(void) {
  if (!runner) return;
  runner->in_grace = False;
  ULong lead = (runner->clock - runner->quiet_since) / QUIET_PER_LEAD;
  turn_deadline = ready_count > 0 ? ready[0]->clock + VG_MIN(VG_MAX(lead, LEAST_LEAD), MOST_LEAD) : NEVER;
  // A thread whose system call has ended cannot even say so while this one keeps Valgrind's lock.
  if (syscall_count > 0) turn_deadline = VG_MIN(turn_deadline, runner->clock + lead + LEAST_LEAD);
}

static void end_quiet(Thread *thread) {
  thread->quiet_since = thread->clock;
  if (ready_count > 0 && !thread->in_grace)
    turn_deadline = VG_MIN(turn_deadline, ready[0]->clock + LEAST_LEAD);
}

static void place(Thread *thread, UInt at) {
  for (; at > 0 && precedes(thread, ready[(at - 1) / 2]); at = (at - 1) / 2) ready[at] = ready[(at - 1) / 2];
  for (UInt child; (child = 2 * at + 1) < ready_count; at = child) {
    if (child + 1 < ready_count && precedes(ready[child + 1], ready[child])) child++;
    if (!precedes(ready[child], thread)) break;
    ready[at] = ready[child];
  }
  ready[at] = thread;
}

static void make_ready(Thread *thread) {
  thread->state = READY;
  place(thread, ready_count++);
  set_deadline();
}

static Thread *take_ready(UInt at) {
  Thread *thread = ready[at];
  if (at < --ready_count) place(ready[ready_count], at);
  set_deadline();
  return thread;
}

static void give_turn(Thread *thread) {
  runner = last_runner = thread;
  thread->state = RUNNING;
  set_deadline();
}

static SysRes futex(Int *word, UWord operation, UWord value, const struct vki_timespec *timeout) {
  return VG_(do_syscall)(__NR_futex, (UWord)word, operation | VKI_FUTEX_PRIVATE_FLAG, value, (UWord)timeout,
                         0, 0, 0, 0);
}

void nudge(Thread *thread) {
  if (!__atomic_exchange_n(&thread->nudged, 1, __ATOMIC_SEQ_CST))
    futex(&thread->nudged, VKI_FUTEX_WAKE, 1, NULL);
}

// Lets other threads run until this one is nudged. False if it was not, for a long while.
Bool doze(Thread *thread, Thread *successor) {
  static const struct vki_timespec timeout = {0, DOZE_NANOSECONDS};
  thread->nudged = 0;
  if (successor) pin_successor(thread, successor);
  VG_(release_BigLock)(thread->tid, STATUS_YIELDING, "reprise");
  if (successor) nudge(successor);
  do futex(&thread->nudged, VKI_FUTEX_WAIT, 0, &timeout);
  while (thread->state == READY && !thread->nudged && !VG_(is_exiting)(thread->tid));
  VG_(acquire_BigLock)(thread->tid, "reprise");
  return thread->nudged;
}

static void await_turn(Thread *thread) {
  while (runner != thread && !stopped && !VG_(is_exiting)(thread->tid)) {
    Thread *successor = NULL;
    if (!runner) give_turn(successor = take_ready(0));
    if (runner != thread) doze(thread, successor);
  }
}

static void yield(Thread *thread) {
  if (runner == thread) {
    runner = NULL;
    make_ready(thread);
  }
  await_turn(thread);
}

void wait_until_least_advanced(Thread *thread) {
  end_quiet(thread);
  if (ready_count > 0 && ready[0]->clock < thread->clock) yield(thread);
}

// Generated code cannot sleep, as its translation might go. So use up the count of blocks that Valgrind lets
// it run: it then returns to the core at its next check, and `scheduler_after_code` finds the count below
// zero.
void end_turn_soon(Thread *thread) {
  static const Int none = 0;
  thread->overdue = True;
  if (!stopped) VG_(set_shadow_regs_area)(thread->tid, 0, COUNTER_OFFSET, sizeof none, (const UChar *)&none);
}

// A block that returns to the core by itself, as after a pause, gets a fresh count before any check.
void scheduler_before_code(Thread *thread) {
  if (runner != thread || thread->overdue) end_turn_soon(thread);
  thread->overdue = False;
}

void scheduler_after_code(Thread *thread) {
  if (runner == thread && thread->clock < turn_deadline) return;
  Int blocks_left;
  VG_(get_shadow_regs_area)(thread->tid, (UChar *)&blocks_left, 0, COUNTER_OFFSET, sizeof blocks_left);
  if (blocks_left >= 0) return;
  if (syscall_count > 0) {
    VG_(release_BigLock)(thread->tid, STATUS_YIELDING, "reprise");
    VG_(acquire_BigLock)(thread->tid, "reprise");
  }
  yield(thread);
}

// It varies, or a thread that takes a lock in a loop might be stopped under that lock every time.
static ULong next_grace(void) {
  static UInt random;
  random = random * 1664525 + 1013904223;
  return ATOMIC_GRACE + (random >> 16) % ATOMIC_GRACE;
}

void shorten_turn(Thread *thread) {
  end_quiet(thread);
  Bool is_ahead = ready_count > 0 && thread->clock > ready[0]->clock + ATOMIC_LEAD;
  if (thread->in_grace || (!is_ahead && turn_deadline >= thread->clock + ATOMIC_GRACE)) return;
  thread->in_grace = True;
  turn_deadline = thread->clock + next_grace();
}

void forfeit_turn(Thread *thread) {
  end_quiet(thread);
  if (ready_count > 0) thread->clock = VG_MAX(thread->clock, turn_deadline);
}

// Sleeps until `scheduler_add` and then the thread's turn. False if that does not come soon, or the thread is
// nudged first: it is then as if it had offered its turn.
Bool park(Thread *thread) {
  if (runner != thread || stopped) return False;
  thread->state = PARKED;
  runner = NULL;
  if (ready_count > 0) give_turn(take_ready(0));
  doze(thread, runner);
  if (thread->state == PARKED) {
    thread->state = IN_SYSCALL;
    syscall_count++;
    return False;
  }
  await_turn(thread);
  return True;
}

static void vacate(void) {
  runner = NULL;
  if (ready_count > 0) nudge(ready[0]);
}

// Before a system call. Another thread takes the turn only if the call lets go of Valgrind's lock.
void offer_turn(Thread *thread) {
  if (runner != thread) return;
  thread->state = IN_SYSCALL;
  syscall_count++;
  vacate();
}

void reclaim_turn(Thread *thread, ULong woken_at) {
  if (thread->state != IN_SYSCALL) return;
  syscall_count--;
  if (!runner && last_runner == thread) {
    give_turn(thread);
    return;
  }
  ULong now = last_runner->clock;
  if (woken_at > thread->clock)
    thread->clock = thread->quiet_since = VG_MAX(thread->clock, VG_MIN(woken_at, now));
  if (now > thread->clock + LONGEST_LAG) thread->clock = now - LONGEST_LAG;
  make_ready(thread);
}

void scheduler_add(Thread *thread, ULong clock) {
  thread->clock = thread->quiet_since = clock;
  make_ready(thread);
}

void scheduler_remove(Thread *thread) {
  for (UInt at = 0; thread->state == READY && at < ready_count; at++)
    if (ready[at] == thread) take_ready(at);
  if (thread->state == IN_SYSCALL) syscall_count--;
  thread->state = ENDED;
  if (!runner || runner == thread) vacate();
}

void scheduler_restart(Thread *only) {
  if (!ready) ready = VG_(malloc)("reprise.ready", VG_N_THREADS * sizeof *ready);
  ready_count = syscall_count = 0;
  give_turn(only);
}

// The process is ending, and Valgrind needs every thread to notice.
void scheduler_stop(void) {
  stopped = True;
  for (UInt at = 0; at < ready_count; at++) nudge(ready[at]);
}
