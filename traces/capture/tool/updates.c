// SPDX-License-Identifier: GPL-2.0-or-later
#include "updates.h"

#include "dependencies.h"
#include "shadow.h"

// A thread that waits within this many blocks of an update is taken to wait for what follows from it.
#define BLOCKS_TO_WAIT 256

static ULong value_at(Addr address, UInt size) {
  ULong value = 0;
  for (UInt i = size; i-- > 0;) value = value << 8 | ((const UChar *)address)[i];
  return value;
}

// The value before a word's first update is not known, but the code may tell.
static UInt direction_of(const UpdatedWord *word, const ValueUse *use, ULong value) {
  if (word->count == 0) return use->direction;
  if (value == word->value) return 0;
  Long change = (value - word->value) << (64 - 8 * word->size);
  return change > 0 ? WENT_UP : WENT_DOWN;
}

static Bool waits_since(Stamp write) {
  const Thread *thread = thread_numbered(writer_of(write));
  return (thread->spinning || thread->in_wait_call) && thread->position - position_of(write) < BLOCKS_TO_WAIT;
}

// Whether the thread has learnt something that rests on all the earlier updates.
static Bool follows_all(const UpdatedWord *word, const WordUse *update, ULong value) {
  const ValueUse *use = &update->use;
  if (update->expects_value) return True;
  if (use->fate == VALUE_UNUSED) return False;
  // It has found the count complete, or has taken the last of something.
  if (use->found & FOUND_EQUAL || value == 0) return True;
  // The same code has sent another thread another way.
  for (const Update *other = word->updates; other < word->updates + word->count; other++)
    if (use->fate == VALUE_TESTED && other->code == use->code && other->outcome != use->outcome) return True;
  return False;
}

// A thread that finds the value high enough, or takes from it, relies on those who raised it. One that finds
// it low enough relies on those who lowered it. But a thread that moves the value both ways, as it does a
// reference count, may only be meeting its own updates.
static Bool relies_on(const Update *own, const ValueUse *use, const Update *other) {
  if (own->directions == (WENT_UP | WENT_DOWN)) return False;
  Bool needs_high = use->found & FOUND_HIGH || own->directions == WENT_DOWN;
  return (needs_high && other->directions != WENT_DOWN) ||
         (use->found & FOUND_LOW && other->directions & WENT_DOWN);
}

void apply_update(Thread *thread, const WordUse *update) {
  UpdatedWord *word = shadow_updated_word(thread, update->address, update->size);
  ULong value = value_at(update->address, update->size);
  UInt direction = direction_of(word, &update->use, value);
  depend(thread, word->base);
  if (follows_all(word, update, value)) depend_on_updates(word, thread);

  Update *own = update_by(word, thread);
  own->write = word->latest = update->write;
  own->code = update->use.code;
  own->outcome = update->use.outcome;
  own->directions |= direction;
  word->value = value;
  if (update->use.fate == VALUE_UNUSED) return;
  for (const Update *other = word->updates; other < word->updates + word->count; other++)
    if (relies_on(own, &update->use, other) || waits_since(other->write)) depend(thread, other->write);
}
