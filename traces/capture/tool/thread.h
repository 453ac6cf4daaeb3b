// SPDX-License-Identifier: GPL-2.0-or-later
// A thread of the program.
#pragma once

#include "base.h"

#define MOST_THREADS 65536
#define MOST_CALLBACKS 16
#define MOST_PROCESSORS 1024

// The processors of the host that a thread may run on, a bit for each.
typedef struct {
  UWord words[MOST_PROCESSORS / (8 * sizeof(UWord))];
} Affinity;

typedef enum { RUNNING, READY, PARKED, IN_SYSCALL, ENDED } ThreadState;

typedef struct Thread {
  ThreadId tid; // Valgrind's, which it uses again
  UInt number;  // the trace's
  Int kernel_id;
  ULong position;            // blocks recorded
  Addr id_word, new_id_word; // which the kernel clears when this thread ends, and the one that it is creating
  Addr *new_handle;          // inside pthread_create
  ULong outside_region;      // instructions
  Addr region_stack;         // the stack pointer at which it entered the function of interest, or 0

  // visibility.c
  Bool hidden;       // inside a synchronisation call or LLVM's OpenMP runtime
  Bool binding;      // inside the loader, binding a symbol
  Bool calls_back;   // its last hidden block can have called the program, and must be hidden again afterwards
  Addr hidden_stack; // the stack pointer after that block
  UInt callback_count;
  Addr callbacks[MOST_CALLBACKS]; // the stack pointers at which hidden code has called the program
  ULong interrupted;              // a bit for each signal handler under way: whether the thread was hidden

  // dependencies.c, accesses.c and updates.c
  ULong *seen; // for each writer, the last block depended on
  UInt seen_count;
  UInt locks_held;
  Addr section_stack; // the stack pointer inside the call that took its last lock
  ULong section_end;  // up to this position, its accesses count as those of a critical section
  Bool in_wait_call;  // in a system call that waits, outside any wrapped call

  // spin.c
  UInt unchanged;   // blocks in a row that had the same addresses as the time before
  ULong watch_from; // the position before which it is not suspected of a spin again
  struct Spin *spin;
  Bool watched;
  Bool spinning;
  ULong held;         // blocks that it has run since `position`, which are held back in case they are a spin
  Bool revealed;      // another thread has read what those blocks wrote, so they must be recorded
  ULong instructions; // that it has run in plain view, held back or not
  ULong hints, last_hint; // how often it has paused, yielded or slept, and its instructions the last time
  ULong suspected;        // instructions that are recorded, but look like waiting

  // scheduler.c
  ThreadState state;
  ULong clock;       // in instructions, as if every thread had a core
  ULong quiet_since; // its clock when it last had to do with another thread
  Bool overdue;      // its turn has run out, and it has not yet stopped
  Bool in_grace;     // its turn ends a little after an atomic update
  Int nudged;

  // placement.c
  Bool is_pinned;
  UInt processor;
  Affinity own_affinity; // what it had before

  // syscalls.c, channels.c, signals.c and futexes.c
  UInt syscall;
  UWord sending; // the channel that its call sends on
  Int unreported_signal;
  Addr futex;
  UInt futex_value;
  struct Thread *next_waiter, *waker;
  Bool waker_visible;
  UInt wakes_owed;
} Thread;

// The one that runs.
extern Thread *current;

// Threads are numbered as the kernel is asked for them, so no creation can be mispaired.
Thread *new_thread(ThreadId tid);
Thread *thread_of(ThreadId tid);
Thread *thread_numbered(UInt number);
Bool threads_are_many(void);

// Where a thread keeps its own variables: its latest frames, and its thread-local storage.
typedef struct {
  Addr stack, storage;
} OwnMemory;

OwnMemory own_memory_of(const Thread *thread);

static inline Bool is_near(Addr address, Addr centre) {
  const Addr reach = 4096;
  return address - centre + reach < 2 * reach;
}

// After a fork, only the thread that called it is left.
void keep_only_thread(Thread *thread);
