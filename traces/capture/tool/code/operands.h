// SPDX-License-Identifier: GPL-2.0-or-later
// Works out the accesses that the processor makes for one instruction, from IR that is not yet optimised.
#pragma once

#include "../block.h"
#include "ir.h"
#include "quirks.h"

// xsave has the most pieces.
#define MOST_OPERANDS 64

// A memory operand, which is one access.
typedef struct {
  AccessKind kind;
  UInt size;
  IRExpr *address;
  IRExpr *guard;      // whether the access is made, or NULL if it always is
  const IRCAS *swap;  // of an atomic update
  const IRExpr *base; // the address is this plus `offset`; NULL for a constant address
  Long offset;
} Operand;

typedef struct {
  UInt count;
  Operand all[MOST_OPERANDS];
} Operands;

// The statement after which all of an instruction's addresses are known. It is the first, if there are none.
IRStmt **last_access_of(Statements instruction);

// Call it when `out` has been given the statements up to `last_access_of`.
void find_operands(Operands *found, IRSB *out, Statements instruction, Quirk quirk);

// The address as `block_ran` takes it, with NO_EFFECT where that holds, or else NOT_ACCESSED.
IRExpr *recorded_address(IRSB *out, const Operand *operand);
