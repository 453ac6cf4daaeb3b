// SPDX-License-Identifier: GPL-2.0-or-later
// A thread of the program.
#pragma once

#include "base.h"

#define MOST_THREADS 65536

typedef enum { RUNNING, READY, PARKED, IN_SYSCALL, ENDED } ThreadState;

typedef struct Thread {
  ThreadId tid; // Valgrind's, which it uses again
  UInt number;  // the trace's
  Int kernel_id;
  ULong position;    // blocks recorded
  Bool hidden;       // inside a synchronisation call
  Bool binding;      // inside the loader, binding a symbol
  Addr *new_handle;  // inside pthread_create
  Addr region_stack; // the stack pointer at which it entered the function of interest, or 0

  UInt locks_held;
  ULong (*seen)[2]; // for each writer, the last block depended on: with no lock held, and with one
  UInt seen_count;

  Int unchanged; // blocks in a row that had the same addresses as the time before
  struct Spin *spin;
  Bool watched;

  ThreadState state;
  ULong clock;       // in instructions, as if every thread had a core
  ULong quiet_since; // its clock when it last had to do with another thread
  Bool overdue;      // its turn has run out, and it has not yet stopped
  Int nudged;

  UInt syscall;
  Addr futex;
  UInt futex_value;
  struct Thread *next_waiter, *waker;
  Bool waker_visible;
  UInt wakes_owed;
} Thread;

// The one that runs.
extern Thread *current;

Thread *thread_of(ThreadId tid);
