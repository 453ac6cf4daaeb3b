// SPDX-License-Identifier: GPL-2.0-or-later
#include "comparisons.h"

// The helper's first argument gives the condition. That for "not equal" is the next after this one.
#if defined(VGA_amd64)
#define CONDITION_IN(argument) (argument)
#define CONDITION_EQUAL 4
#else
#define CONDITION_IN(argument) ((argument) >> 4)
#define CONDITION_EQUAL 0
#endif

static Bool is_among(IROp op, IROp first, IROp last) { return op >= first && op <= last; }

Bool is_constant(const IRExpr *operand, Long *value) {
  if (operand->tag != Iex_Const) return False;
  const IRConst *constant = operand->Iex.Const.con;
  switch (constant->tag) {
  case Ico_U8: *value = (Char)constant->Ico.U8; return True;
  case Ico_U16: *value = (Short)constant->Ico.U16; return True;
  case Ico_U32: *value = (Int)constant->Ico.U32; return True;
  case Ico_U64: *value = constant->Ico.U64; return True;
  default: return False;
  }
}

static Value truth(Sources sources, Findings if_true, Findings if_false) {
  return (Value){.sources = sources, .is_truth = True, .if_true = if_true, .if_false = if_false};
}

static Value opposite(Value value) { return truth(value.sources, value.if_false, value.if_true); }

// A test of some of a word's bits, as in a remainder, says nothing of its size. But a bit that is set, or a
// whole value that is not zero, shows that someone has raised it.
static Value equality(const Value *first, const Value *second, Bool with_zero) {
  // A program may put a comparison's result in a register, and then compare that with zero.
  if (first->is_truth) return opposite(*first);
  Sources all = first->sources | second->sources;
  Sources partial = first->masked | second->masked | (first->sources & second->sources);
  Findings unequal = {.unequal = with_zero ? 0 : all,
                      .high = with_zero ? all & ~partial & ~first->negated : 0};
  return truth(all, (Findings){.equal = all & ~partial & ~first->single}, unequal);
}

static Value less_than(const Value *first, const Value *second) {
  // What is on both sides cancels out, as in a loop over the chunk that starts at a ticket.
  Sources left = first->sources & ~first->masked & ~second->sources;
  Sources right = second->sources & ~second->masked & ~first->sources;
  Sources rising = (right & ~second->negated) | (left & first->negated);
  Sources falling = (left & ~first->negated) | (right & second->negated);
  return truth(first->sources | second->sources, (Findings){.high = rising, .low = falling},
               (Findings){.high = falling, .low = rising});
}

static Value conjunction(const IRExpr *operation, const Value *first, Value plain) {
  Long mask;
  if (first->is_truth) return *first;
  if (!is_constant(operation->Iex.Binop.arg2, &mask) || mask == 0xff || mask == 0xffff || mask == 0xffffffff)
    return plain;
  if ((mask & (mask - 1)) == 0) plain.single = plain.sources;
  else plain.masked = plain.sources;
  return plain;
}

Value value_of_operation(const IRExpr *operation, const Value *first, const Value *second) {
  if (operation->tag == Iex_Unop)
    return operation->Iex.Unop.op == Iop_Not1 && first->is_truth ? opposite(*first) : *first;
  IROp op = operation->Iex.Binop.op;
  Long constant;
  Bool with_zero = is_constant(operation->Iex.Binop.arg2, &constant) && constant == 0;
  if (is_among(op, Iop_CmpEQ8, Iop_CmpEQ64)) return equality(first, second, with_zero);
  if (is_among(op, Iop_CmpNE8, Iop_CmpNE64)) return opposite(equality(first, second, with_zero));
  if (is_among(op, Iop_CmpLT32S, Iop_CmpLE64U)) return less_than(first, second);
  Value plain = {
      .sources = first->sources | second->sources,
      .negated = first->negated |
                 (is_among(op, Iop_Sub8, Iop_Sub64) ? second->sources & ~second->negated : second->negated),
      .masked = first->masked | second->masked,
  };
  return is_among(op, Iop_And8, Iop_And64) ? conjunction(operation, first, plain) : plain;
}

Value value_of_call(const IRExpr *call, Sources sources) {
  Long argument;
  if (!VG_(strstr)(call->Iex.CCall.cee->name, "calculate_condition")) return (Value){sources};
  Long condition = is_constant(call->Iex.CCall.args[0], &argument) ? CONDITION_IN(argument) : -1;
  Value equal = truth(sources, (Findings){.equal = sources}, (Findings){0});
  if (condition == CONDITION_EQUAL) return equal;
  return condition == CONDITION_EQUAL + 1 ? opposite(equal) : truth(sources, (Findings){0}, (Findings){0});
}
