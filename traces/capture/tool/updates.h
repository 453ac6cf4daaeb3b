// SPDX-License-Identifier: GPL-2.0-or-later
// Which earlier updates of a word a new one must follow. Those of a counter or a histogram may come in any
// order, and a replay that kept the recorded one would chain threads that are free. But a thread may also
// learn from an update that others have got somewhere, as at a home-made barrier, and that order must stay.
#pragma once

#include "block-facts.h"
#include "stamp.h"

// What a thread did to a word within one cell of the shadow memory.
typedef struct {
  Addr address;
  UChar size;
  Bool expects_value; // it was a compare-and-swap that did not get its expected value from the word just
                      // before
  ValueUse use;       // of the old value
  Stamp write;        // 0 if it has only been read
} WordUse;

// Call it before any other thread runs, as it looks at the word's value.
void apply_update(Thread *thread, const WordUse *update);
