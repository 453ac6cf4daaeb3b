// SPDX-License-Identifier: GPL-2.0-or-later
// What the tool works out about a block for its own use. None of it enters the trace.
#pragma once

#include "base.h"

// What a block does with a value that it has read.
typedef enum {
  VALUE_UNUSED, // at most, it is written back changed
  VALUE_KEPT,   // it is stored elsewhere, or left in an integer register for later code
  VALUE_TESTED, // a branch turns on it
} ValueFate;

typedef struct {
  UChar fate;              // a ValueFate
  Bool compares_and_swaps; // the instruction is a compare-and-swap, not just any atomic update
  UShort code;             // a hash of the instruction's address
  UShort outcome;          // a hash of where the first branch on the value went
} ValueUse;

typedef enum { OWNER_UNKNOWN, OWNER_PROGRAM, OWNER_SYSTEM, OWNER_LIBGOMP, OWNER_LIBOMP } CodeOwner;

typedef struct {
  UWord signature; // of its addresses when it last ran
  UChar owner;     // a CodeOwner
} BlockFacts;
