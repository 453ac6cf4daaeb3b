// SPDX-License-Identifier: GPL-2.0-or-later
// Sends the dependencies between threads.
#pragma once

#include "stamp.h"

// A dependency on a block implies those on the writer's earlier blocks.
static inline Bool is_known(const Thread *reader, Stamp write) {
  UInt writer = writer_of(write);
  return writer == reader->number ||
         position_of(write) <= (writer < reader->seen_count ? reader->seen[writer] : 0);
}

void depend_on_news(Thread *reader, Stamp write);

static inline void depend(Thread *reader, Stamp write) {
  if (UNLIKELY(!is_known(reader, write))) depend_on_news(reader, write);
}

// Whether reads whose meaning is not yet clear are under way. Their dependencies go back to the last mark.
extern Bool depending_at_mark;
