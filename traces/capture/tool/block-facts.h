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

// How an atomic instruction makes the word's new value. A store-exclusive counts as a compare-and-swap.
typedef enum {
  ATOMIC_ARITHMETIC,
  ATOMIC_EXCHANGE,
  ATOMIC_COMPARE_AND_SWAP,
  ATOMIC_LOAD_EXCLUSIVE
} AtomicForm;

enum { FOUND_EQUAL = 1, FOUND_UNEQUAL = 2, FOUND_HIGH = 4, FOUND_LOW = 8 };
enum { WENT_UP = 1, WENT_DOWN = 2 };

typedef struct {
  UChar direction; // if a constant is added to it: WENT_UP or WENT_DOWN
  UChar fate;      // a ValueFate
  UChar form;      // an AtomicForm
  UChar found;     // what the branches on the value have found: a set of the FOUND bits
  UShort code;     // a hash of the instruction's address
  UShort outcome;  // a hash of where the first branch on the value went
} ValueUse;

typedef enum {
  OWNER_PROGRAM, // with its other libraries, and code that it generates
  OWNER_SYSTEM,  // the C library, the loader and the unwinder
  OWNER_LIBGOMP,
  OWNER_LIBOMP,
} CodeOwner;

typedef struct {
  UWord signature;    // of its addresses when it last ran
  const HChar *entry; // if it starts a function that compilers call in libgomp, that function's name
  UChar owner;        // a CodeOwner
  Bool returns;       // it ends by returning from a function
} BlockFacts;

// The facts that all blocks of the superblock at this address share.
BlockFacts facts_of_code(Addr address);
