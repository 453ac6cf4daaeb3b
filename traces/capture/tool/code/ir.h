// SPDX-License-Identifier: GPL-2.0-or-later
// Shorthands for writing VEX's IR, in which every operand must be a temporary or a constant.
#pragma once

#include "../base.h"

static inline IRExpr *word(UWord value) { return IRExpr_Const(IRConst_U64(value)); }

// Returns a new temporary that holds the value.
static inline IRExpr *assign(IRSB *out, IRExpr *value) {
  IRTemp temporary = newIRTemp(out->tyenv, typeOfIRExpr(out->tyenv, value));
  addStmtToIRSB(out, IRStmt_WrTmp(temporary, value));
  return IRExpr_RdTmp(temporary);
}

static inline IRExpr *binary(IRSB *out, IROp op, IRExpr *left, IRExpr *right) {
  return assign(out, IRExpr_Binop(op, left, right));
}

static inline IRExpr *get_register(IRSB *out, Int offset) { return assign(out, IRExpr_Get(offset, Ity_I64)); }

// With a `guard` of NULL, the call is always made.
static inline void add_call(IRSB *out, void *helper, IRExpr **arguments, IRExpr *guard) {
  IRDirty *call = unsafeIRDirty_0_N(0, "reprise", VG_(fnptr_to_fnentry)(helper), arguments);
  if (guard) call->guard = guard;
  addStmtToIRSB(out, IRStmt_Dirty(call));
}

// Some statements in a row, such as those of one instruction.
typedef struct {
  IRStmt **first, **end;
} Statements;

// The expression that one of the statements gives to an operand, or NULL.
static inline IRExpr *definition_of(const IRExpr *operand, Statements among) {
  if (operand->tag != Iex_RdTmp) return NULL;
  for (IRStmt **at = among.first; at < among.end; at++)
    if ((*at)->tag == Ist_WrTmp && (*at)->Ist.WrTmp.tmp == operand->Iex.RdTmp.tmp)
      return (*at)->Ist.WrTmp.data;
  return NULL;
}

static inline Bool is_binary(const IRExpr *value, IROp op) {
  return value && value->tag == Iex_Binop && value->Iex.Binop.op == op;
}
