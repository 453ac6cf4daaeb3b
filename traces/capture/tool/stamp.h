// SPDX-License-Identifier: GPL-2.0-or-later
// A stamp names a write: the thread that made it, and how many blocks that thread had run. 0 is no write.
#pragma once

#include "thread.h"

typedef ULong Stamp;

// The low eight bits and the high two are left for the shadow memory.
#define WRITER_SHIFT 8
#define POSITION_SHIFT 24

static inline Stamp stamp_of(const Thread *thread, ULong position) {
  return position << POSITION_SHIFT | thread->number % MOST_THREADS << WRITER_SHIFT;
}

static inline UInt writer_of(Stamp stamp) { return (stamp >> WRITER_SHIFT) % MOST_THREADS; }
static inline ULong position_of(Stamp stamp) { return stamp >> POSITION_SHIFT; }
