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

static inline IRExpr *widen(IRSB *out, IRExpr *value) {
  IRType type = typeOfIRExpr(out->tyenv, value);
  IROp op = type == Ity_I8 ? Iop_8Uto64 : type == Ity_I16 ? Iop_16Uto64 : Iop_32Uto64;
  return type == Ity_I64 ? value : assign(out, IRExpr_Unop(op, value));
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

static inline UInt instructions_in(const IRSB *superblock) {
  UInt count = 0;
  for (Int i = 0; i < superblock->stmts_used; i++) count += superblock->stmts[i]->tag == Ist_IMark;
  return count;
}

static inline IRStmt **next_instruction(IRStmt **at, IRStmt **end) {
  while (at < end && (*at)->tag != Ist_IMark) at++;
  return at;
}

static inline void copy_statements(IRSB *out, IRStmt **first, IRStmt **end) {
  for (IRStmt **at = first; at < end; at++)
    if ((*at)->tag != Ist_NoOp) addStmtToIRSB(out, *at);
}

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
