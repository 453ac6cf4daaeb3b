// SPDX-License-Identifier: GPL-2.0-or-later
// The first pass over a superblock. It marks each true access with a store of its address, which the
// optimiser neither drops nor moves.
#pragma once

#include "../block.h"
#include "ir.h"

typedef struct {
  UChar kind; // an AccessKind
  Bool masked;
  UShort size;
} Mark;

typedef struct {
  UInt instructions;
  Bool is_float[MOST_INSTRUCTIONS];
  Bool repeats; // it is a repeated string instruction, which always has a superblock to itself
  UInt mark_count;
  Mark marks[MOST_ACCESSES];
} Marking;

// Returns the superblock with its marks, optimised. A short loop may then be there several times over.
IRSB *mark_accesses(Marking *marking, IRSB *in, Addr start);

// The mark that a statement is, or NULL. The data that it stores is the address.
const Mark *mark_of(const Marking *marking, const IRStmt *statement);
