// SPDX-License-Identifier: GPL-2.0-or-later
// What is known of a thread that is watched for a spin. spin.c follows the loop, and spin-end.c ends it.
#pragma once

#include "accesses.h"
#include "protocol.h"
#include "rounds.h"

typedef struct Spin {
  StepLog log;
  Runs runs[MOST_STEPS];
  Totals now;
  ULong start_position, start_hints;
  UInt shared_writes, variants;
  Bool is_contended;  // another thread has written what the loop writes, so none of it may be held back
  ULong stirred_loop; // the step at which the loop with news began, or 0 if none has any
  ULong held_from;    // the last step that is not held back
  ULong deadline;     // in instructions, for the next idle round

  // A loop that polls under a lock. Its calls are held back only at a standstill, as they cannot be recorded
  // late.
  Addr lock;
  Bool lock_rounds_are_still;
  Operation owed; // the acquisition, while the thread holds the lock and the trace does not know
  UWord lock_kind;
  Bool forfeit_is_due; // it gives up its turn once it holds no lock
} Spin;

static inline Bool is_poll(const Step *step, UInt access) {
  const Site *site = &step->block->sites[access];
  return reads_value(site, step->addresses[access]) && site->use.fate != VALUE_UNUSED;
}

// Records what is held back, less any wait. Unless there was one, the watch goes on. `exit` is the block that
// has left the loop, if one has.
void spin_release(Thread *thread, const Block *exit);
