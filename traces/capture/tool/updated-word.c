// SPDX-License-Identifier: GPL-2.0-or-later
#include "updated-word.h"

#include "dependencies.h"

UpdatedWord *new_updated_word(Stamp base, UInt first_byte, UInt size) {
  UpdatedWord *word = VG_(malloc)("reprise.word", sizeof *word);
  *word = (UpdatedWord){.base = base, .latest = base, .first_byte = first_byte, .size = size};
  return word;
}

void free_updated_word(UpdatedWord *word) {
  VG_(free)(word->updates);
  VG_(free)(word);
}

Update *update_by(UpdatedWord *word, const Thread *thread) {
  for (Update *update = word->updates; update < word->updates + word->count; update++)
    if (writer_of(update->write) == thread->number) return update;
  if (word->count == word->room) {
    word->room = 2 * word->room + 2;
    word->updates = VG_(realloc)("reprise.updates", word->updates, word->room * sizeof(Update));
  }
  word->updates[word->count] = (Update){.write = stamp_of(thread, 0)};
  return &word->updates[word->count++];
}

Bool has_unknown_update(const UpdatedWord *word, const Thread *thread) {
  for (UInt i = 0; i < word->count; i++)
    if (!is_known(thread, word->updates[i].write)) return True;
  return False;
}

void depend_on_updates(const UpdatedWord *word, Thread *thread) {
  for (UInt i = 0; i < word->count; i++) depend(thread, word->updates[i].write);
}
