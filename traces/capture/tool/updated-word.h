// SPDX-License-Identifier: GPL-2.0-or-later
// A word that threads update, atomically or under a lock. A plain write has one writer, but this word's value
// is the work of all who have updated it since its last plain write, in whatever order.
#pragma once

#include "stamp.h"

// One thread's latest update.
typedef struct {
  Stamp write;
  UShort code, outcome; // as in ValueUse
  UChar directions;     // in which ways the thread has been seen to move the value
} Update;

typedef struct {
  Stamp base, latest; // the last plain write, and the last update
  ULong value;        // after the last update
  UChar first_byte, size;
  UInt count, room;
  Update *updates;
} UpdatedWord;

UpdatedWord *new_updated_word(Stamp base, UInt first_byte, UInt size);
void free_updated_word(UpdatedWord *word);

// The thread's entry, made if it has none.
Update *update_by(UpdatedWord *word, const Thread *thread);

Bool has_unknown_update(const UpdatedWord *word, const Thread *thread);
void depend_on_updates(const UpdatedWord *word, Thread *thread);
