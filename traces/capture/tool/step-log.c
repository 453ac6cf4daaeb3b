// SPDX-License-Identifier: GPL-2.0-or-later
#include "step-log.h"

#define MOST_SURPRISES (1U << 22)

static UInt access_count(const Block *block) { return block ? block->accesses : 0; }

static UInt bucket_of(const Block *block) { return (UWord)block / 16 * 2654435761U >> 16 & (MOST_STEPS - 1); }

static inline Bool matches(const Step *step, const Block *block, const Addr *addresses) {
  if (step->block != block) return False;
  for (UInt i = 0; i < access_count(block); i++)
    if (step->addresses[i] != addresses[i]) return False;
  return True;
}

void step_log_reset(StepLog *log) {
  log->step_count = log->address_count = 0;
  log->latest = NO_STEP;
  log->logging = False;
  for (UInt i = 0; i < MOST_STEPS; i++) log->buckets[i] = NO_STEP;
}

UInt step_log_find(const StepLog *log, const Block *block, const Addr *addresses) {
  UInt step = log->latest == NO_STEP ? NO_STEP : log->steps[log->latest].successor;
  if (step != NO_STEP && matches(&log->steps[step], block, addresses)) return step;
  step = log->buckets[bucket_of(block)];
  while (step != NO_STEP && !matches(&log->steps[step], block, addresses))
    step = log->steps[step].next_in_bucket;
  return step;
}

Bool step_log_has_block(const StepLog *log, const Block *block) {
  UInt step = log->buckets[bucket_of(block)];
  while (step != NO_STEP && log->steps[step].block != block) step = log->steps[step].next_in_bucket;
  return step != NO_STEP;
}

UInt step_log_add(StepLog *log, Block *block, const Addr *addresses) {
  UInt count = access_count(block);
  if (log->step_count == MOST_STEPS || log->address_count + count > MOST_STEP_ADDRESSES) return NO_STEP;
  Addr *copy = log->addresses + log->address_count;
  for (UInt i = 0; i < count; i++) copy[i] = addresses[i];
  log->address_count += count;
  UShort *bucket = &log->buckets[bucket_of(block)];
  log->steps[log->step_count] = (Step){block, copy, NO_STEP, NO_STEP, *bucket};
  return *bucket = log->step_count++;
}

void step_log_start(StepLog *log) {
  for (Step *step = log->steps; step < log->steps + log->step_count; step++)
    step->successor_at_start = step->successor;
  log->logging = True;
  log->surprise_count = log->foreseen = 0;
  log->latest = NO_STEP;
}

Bool step_log_is_full(const StepLog *log) {
  return log->logging && (log->surprise_count == MOST_SURPRISES || log->foreseen == ~0U);
}

static void add_surprise(StepLog *log, UInt step) {
  if (log->surprise_count == log->surprise_room) {
    log->surprise_room = VG_MAX(2 * log->surprise_room, 64);
    log->surprises = VG_(realloc)("reprise.surprises", log->surprises, log->surprise_room * sizeof(Surprise));
  }
  log->surprises[log->surprise_count++] = (Surprise){log->foreseen, step};
  log->foreseen = 0;
}

void step_log_note(StepLog *log, UInt step) {
  Step *before = log->latest == NO_STEP ? NULL : &log->steps[log->latest];
  if (before && before->successor == step) log->foreseen++;
  else if (log->logging) add_surprise(log, step);
  if (before) before->successor = step;
  log->latest = step;
}

// It makes the same guesses as `step_log_note` did, from the same start.
UInt step_log_next(StepLog *log, StepCursor *cursor) {
  const Surprise *next = cursor->surprise < log->surprise_count ? &log->surprises[cursor->surprise] : NULL;
  UShort *successor = &log->steps[cursor->step].successor_at_start;
  if (cursor->foreseen < (next ? next->foreseen : log->foreseen)) {
    cursor->foreseen++;
    return cursor->step = *successor;
  }
  if (!next) return NO_STEP;
  if (cursor->surprise++ > 0) *successor = next->step;
  cursor->foreseen = 0;
  return cursor->step = next->step;
}
