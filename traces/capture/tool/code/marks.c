// SPDX-License-Identifier: GPL-2.0-or-later
#include "marks.h"

#include "../names/heap.h"
#include "arm64.h"
#include "operands.h"
#include "vex.h"

#include "pub_tool_guest.h"

// libvex_ir.h lists the floating-point operations in these runs: scalar, then 64, 128 and 256 bits wide.
static Bool is_float_operation(IROp op) {
  if (op >= Iop_ReinterpV128asI128 && op <= Iop_ReinterpI32asF32) return False;
  return (op >= Iop_AddF64 && op < Iop_QAdd32S) || (op >= Iop_I32UtoF32x2_DEP && op <= Iop_Abs32Fx2) ||
         (op >= Iop_Sqrt16Fx8 && op < Iop_V128to64) || (op >= Iop_Add64Fx4 && op <= Iop_Min64Fx4);
}

static Bool computes_float(const IRStmt *statement) {
  if (statement->tag != Ist_WrTmp) return False;
  const IRExpr *value = statement->Ist.WrTmp.data;
  switch (value->tag) {
  case Iex_Unop: return is_float_operation(value->Iex.Unop.op);
  case Iex_Binop: return is_float_operation(value->Iex.Binop.op);
  case Iex_Triop: return is_float_operation(value->Iex.Triop.details->op);
  case Iex_Qop: return is_float_operation(value->Iex.Qop.details->op);
  default: return False;
  }
}

// VEX joins the branches of `a && b` into one exit, and runs the code of `b` whatever `a` is. Those
// instructions would be recorded without having run, so this ends the superblock at the first branch again.
static void undo_speculation(IRSB *in) {
  IRStmt **last = in->stmts + in->stmts_used - 1, **first_test = last;
  if ((*last)->tag != Ist_Exit) return;
  const IRExpr *both = definition_of((*last)->Ist.Exit.guard, (Statements){in->stmts, last});
  if (!is_binary(both, Iop_And1) || both->Iex.Binop.arg2->tag != Iex_RdTmp) return;
  IRExpr *a = both->Iex.Binop.arg2;
  while (!definition_of(a, (Statements){first_test, first_test + 1})) first_test--;
  IRStmt **b = next_instruction(first_test, last);
  if (b == last) return;
  *b = IRStmt_Exit(a, Ijk_Boring, IRConst_U64((*b)->Ist.IMark.addr), in->offsIP);
  in->stmts_used = b + 1 - in->stmts;
}

static void jump_to(IRSB *out, Addr target) {
  out->next = word(target);
  out->jumpkind = Ijk_Boring;
}

// Copies what follows the IMark up to the last access, and marks the accesses. Returns the first statement
// left.
static IRStmt **mark_instruction(Marking *marking, IRSB *out, Statements instruction, Quirk quirk) {
  Bool is_float = False;
  for (IRStmt **at = instruction.first; at < instruction.end; at++) is_float |= computes_float(*at);
  marking->is_float[marking->instructions++] = is_float;

  IRStmt **rest = last_access_of(instruction) + 1;
  copy_statements(out, instruction.first + 1, rest);
  static Operands operands;
  find_operands(&operands, out, instruction, quirk);
  for (const Operand *operand = operands.all; operand < operands.all + operands.count; operand++) {
    tl_assert(marking->mark_count < MOST_ACCESSES);
    Mark *mark = &marking->marks[marking->mark_count++];
    *mark = (Mark){operand->kind, operand->guard != NULL, operand->size};
    addStmtToIRSB(out, IRStmt_Store(Iend_LE, word((UWord)mark), recorded_address(out, operand)));
  }
  return rest;
}

// VEX's loop learns that the count has run out only on its next round. This one leaves with the last element.
static void finish_string(IRSB *out, Statements rest, Addr address, UInt length) {
#if defined(VGA_amd64)
  IRStmt **comparison = rest.first;
  while (comparison < rest.end && (*comparison)->tag != Ist_Exit) comparison++;
  copy_statements(out, rest.first, comparison);
  IRExpr *count = get_register(out, offsetof(VexGuestArchState, guest_RCX));
  IRExpr *done = binary(out, Iop_CmpEQ64, count, word(0));
  addStmtToIRSB(out, IRStmt_Exit(done, Ijk_Boring, IRConst_U64(address + length), out->offsIP));
  Bool repeats_at_exit = comparison < rest.end && (*comparison)->Ist.Exit.dst->Ico.U64 == address;
  if (comparison < rest.end) addStmtToIRSB(out, *comparison);
  jump_to(out, repeats_at_exit ? address + length : address);
#endif
}

// VEX runs some string instructions once, whatever their prefix says.
static Bool has_exit(Statements instruction) {
  for (IRStmt **at = instruction.first; at < instruction.end; at++)
    if ((*at)->tag == Ist_Exit) return True;
  return False;
}

IRSB *mark_accesses(Marking *marking, IRSB *in, Addr start) {
  undo_speculation(in);
  in = mend_arm64(in);
  marking->instructions = marking->mark_count = 0;
  marking->repeats = False;
  IRSB *out = deepCopyIRSBExceptStmts(in);
  IRStmt **end = in->stmts + in->stmts_used, **at = next_instruction(in->stmts, end);
  copy_statements(out, in->stmts, at);
  for (Addr sequel = 0; at < end;) {
    Statements instruction = {at, next_instruction(at + 1, end)};
    Addr address = (*at)->Ist.IMark.addr;
    UInt length = (*at)->Ist.IMark.len;
    // One that VEX cannot decode has no length, and does not run.
    if (length == 0) {
      copy_statements(out, at + 1, end);
      break;
    }
    Quirk quirk = quirk_of(address, length);
    Bool repeats = quirk.kind == QUIRK_REPEATED_STRING && has_exit(instruction);
    if (repeats && marking->instructions > 0) {
      jump_to(out, address);
      break;
    }
    addStmtToIRSB(out, *at);
    // A function is entered by a jump or a call, which VEX may have followed.
    if (address != sequel) watch_for_allocator(out, address);
    sequel = address + length;
    IRStmt **rest = mark_instruction(marking, out, instruction, quirk);
    if (repeats) {
      marking->repeats = True;
      finish_string(out, (Statements){rest, instruction.end}, address, length);
      break;
    }
    copy_statements(out, rest, instruction.end);
    at = instruction.end;
  }
  return optimise(out, start, !marking->repeats);
}

const Mark *mark_of(const Marking *marking, const IRStmt *statement) {
  if (statement->tag != Ist_Store || statement->Ist.Store.addr->tag != Iex_Const) return NULL;
  const Mark *mark = (const Mark *)statement->Ist.Store.addr->Iex.Const.con->Ico.U64;
  return mark >= marking->marks && mark < marking->marks + marking->mark_count ? mark : NULL;
}
