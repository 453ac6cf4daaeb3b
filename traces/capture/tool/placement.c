// SPDX-License-Identifier: GPL-2.0-or-later
#include "placement.h"

// Some tens of milliseconds. No longer than this can two captures share a processor while another is idle.
#define BLOCKS_BETWEEN_CHOICES 500000

#define WORD_BITS (8 * sizeof(UWord))

static UInt pinned_count;
static Bool kernel_chooses;

static Bool call_on_affinity(UInt syscall, const Thread *thread, Affinity *affinity) {
  return !sr_isError(
      VG_(do_syscall)(syscall, thread->kernel_id, sizeof *affinity, (UWord)affinity, 0, 0, 0, 0, 0));
}

static void unpin(Thread *thread) {
  if (!thread->is_pinned) return;
  call_on_affinity(__NR_sched_setaffinity, thread, &thread->own_affinity);
  thread->is_pinned = False;
  pinned_count--;
}

// If the host refuses any of this, the capture is only slower.
static void pin(Thread *thread, UInt processor) {
  if (processor >= MOST_PROCESSORS) return;
  if (!thread->is_pinned && !call_on_affinity(__NR_sched_getaffinity, thread, &thread->own_affinity)) return;
  Affinity only = {0};
  only.words[processor / WORD_BITS] = 1UL << processor % WORD_BITS;
  if (!call_on_affinity(__NR_sched_setaffinity, thread, &only)) return;
  pinned_count += !thread->is_pinned;
  thread->is_pinned = True;
  thread->processor = processor;
}

static UInt processor_of_running(const Thread *thread) {
  if (thread->is_pinned) return thread->processor;
  UInt processor = MOST_PROCESSORS;
  VG_(do_syscall)(__NR_getcpu, (UWord)&processor, 0, 0, 0, 0, 0, 0, 0);
  return processor;
}

void pin_successor(const Thread *thread, Thread *successor) {
  Bool has_started = successor->kernel_id != 0;
  if (kernel_chooses || !has_started) {
    kernel_chooses = False;
    unpin(successor);
    return;
  }
  UInt processor = processor_of_running(thread);
  if (!successor->is_pinned || successor->processor != processor) pin(successor, processor);
}

void placement_after_code(Thread *thread, ULong blocks) {
  static ULong next_choice;
  if (blocks < next_choice) return;
  next_choice = blocks + BLOCKS_BETWEEN_CHOICES;
  kernel_chooses = True;
  unpin(thread);
}

// These can name another thread, or leave a child with a record of threads that are not its own.
static Bool concerns_all(UInt syscall) {
#if defined(__NR_fork)
  if (syscall == __NR_fork || syscall == __NR_vfork) return True;
#endif
  return syscall == __NR_sched_getaffinity || syscall == __NR_sched_setaffinity || syscall == __NR_clone;
}

void placement_before_call(Thread *thread, UInt syscall) {
  if (syscall == __NR_futex || syscall == __NR_sched_yield) return;
  unpin(thread);
  if (!concerns_all(syscall)) return;
  for (UInt number = 0; pinned_count > 0 && number < MOST_THREADS; number++) unpin(thread_numbered(number));
}
