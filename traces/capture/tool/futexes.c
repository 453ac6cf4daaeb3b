// SPDX-License-Identifier: GPL-2.0-or-later
#include "futexes.h"

#include "report.h"
#include "scheduler.h"

#include "pub_tool_aspacemgr.h"

// Oldest first.
static Thread *waiters;

static Thread **link_to(const Thread *waiter) {
  Thread **link = &waiters;
  while (*link != waiter) link = &(*link)->next_waiter;
  return link;
}

// Returns whether the call will block. Waking a thread through the kernel takes several switches, so it is
// parked here first. To the program, it is merely slow to make its call, and then finds the value changed.
Bool futex_before_wait(Thread *thread, Addr futex, UInt value, Bool may_park) {
  UInt *word = (UInt *)futex;
  if (!VG_(am_is_valid_for_client)(futex, sizeof *word, VKI_PROT_READ | VKI_PROT_WRITE)) return True;
  Bool waits = False;
  while (!waits && *word == value && !VG_(is_exiting)(thread->tid)) {
    thread->futex = futex;
    thread->futex_value = value;
    thread->waker = thread->next_waiter = NULL;
    *link_to(NULL) = thread;
    waits = !may_park || !park(thread);
    // The word may have been unmapped meanwhile.
    if (may_park && !VG_(am_is_valid_for_client)(futex, sizeof *word, VKI_PROT_WRITE)) return True;
  }
  // Valgrind has already roused the threads that were in the kernel, and would wait for this one for ever.
  if (VG_(is_exiting)(thread->tid)) *word = ~value;
  return waits;
}

void futex_after_wait(Thread *thread, Bool woken) {
  Thread *waker = thread->waker;
  *link_to(thread) = thread->next_waiter;
  if (woken && waker) {
    thread->clock = VG_MAX(thread->clock, waker->clock);
    if (!thread->hidden && waker->state == ENDED) report(thread, OP_OUTLIVED, waker->number, 0);
    else if (!thread->hidden && thread->waker_visible) report(thread, OP_AWAIT, thread->futex, 0);
  }
  if (waker && thread->state != PARKED && waker->wakes_owed > 0 && --waker->wakes_owed == 0) nudge(waker);
  thread->futex = 0;
}

void futex_before_wake(Thread *thread, Addr futex, UInt most) {
  UInt found = 0, in_kernel = 0;
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter) {
    if (waiter->futex != futex || (waiter->state == PARKED && found >= most)) continue;
    if (found++ == 0 && !thread->hidden) report(thread, OP_NOTIFY, futex, 0);
    waiter->waker = thread;
    waiter->waker_visible = !thread->hidden;
    if (waiter->state == PARKED) {
      futex_after_wait(waiter, True);
      scheduler_add(waiter, waiter->clock);
    } else {
      in_kernel++;
    }
  }
  thread->wakes_owed = VG_MIN(in_kernel, most);
}

// The woken threads are ready from this moment of the waker's clock, however long the host takes to run them.
void futex_after_wake(Thread *thread, Bool succeeded) {
  while (succeeded && thread->wakes_owed > 0 && doze(thread, NULL)) continue;
  thread->wakes_owed = 0;
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter)
    if (waiter->waker == thread) waiter->waker = NULL;
}

// The kernel wakes those who wait for a thread's id to be cleared. That is how a join works underneath.
void futex_wake_joiners(Thread *ending) {
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter)
    if (ending->kernel_id && waiter->futex_value == ending->kernel_id) waiter->waker = ending;
}

void futex_unpark_all(void) {
  for (Thread *waiter = waiters; waiter; waiter = waiter->next_waiter)
    if (waiter->state == PARKED) nudge(waiter);
}

void futex_restart(void) { waiters = NULL; }
