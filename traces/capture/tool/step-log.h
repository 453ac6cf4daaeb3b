// SPDX-License-Identifier: GPL-2.0-or-later
// What a thread has run since it came under suspicion of a spin. A step is a block with its addresses. A loop
// has few distinct steps, and each mostly follows the same one as last time, so only the surprises are
// stored.
#pragma once

#include "block.h"

#define MOST_STEPS 256
#define NO_STEP MOST_STEPS
#define MOST_STEP_ADDRESSES 1024

typedef struct {
  Block *block; // NULL for a try-lock that failed
  const Addr *addresses;
  UShort successor, successor_at_start; // the step that came after it last
  UShort next_in_bucket;
} Step;

typedef struct {
  UInt foreseen; // steps that each were the successor of the one before
  UInt step;     // and then this one, which was not
} Surprise;

typedef struct {
  Step steps[MOST_STEPS];
  UInt step_count, latest;
  UShort buckets[MOST_STEPS];
  Addr addresses[MOST_STEP_ADDRESSES];
  UInt address_count;

  Bool logging;
  Surprise *surprises;
  UInt surprise_count, surprise_room, foreseen;
} StepLog;

void step_log_reset(StepLog *log);

// Both return the step's number, or NO_STEP: if it is not known, or if there is no room.
UInt step_log_find(const StepLog *log, const Block *block, const Addr *addresses);
UInt step_log_add(StepLog *log, Block *block, const Addr *addresses);

// Whether the block has run before, at any addresses.
Bool step_log_has_block(const StepLog *log, const Block *block);

// Keeps the order of the steps that are noted from now on.
void step_log_start(StepLog *log);
Bool step_log_is_full(const StepLog *log);
void step_log_note(StepLog *log, UInt step);

// Gives the logged steps in order, and then NO_STEP. Start with a zeroed cursor. It can be done only once.
typedef struct {
  UInt surprise, foreseen, step;
} StepCursor;
UInt step_log_next(StepLog *log, StepCursor *cursor);
