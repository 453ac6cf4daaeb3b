// SPDX-License-Identifier: GPL-2.0-or-later
// What a branch tells a thread about the values that it has read.
#pragma once

#include "base.h"

// A set of the superblock's instructions: those whose loads a value comes from.
typedef ULong Sources;

// The loads that are found equal to something, merely unequal, above a bound or below one.
typedef struct {
  Sources equal, unequal, high, low;
} Findings;

// What is known of a temporary or a register.
typedef struct {
  Sources sources;
  Sources negated; // it falls as these rise
  Sources masked;  // it has only some of their bits, and more than one
  Sources single;  // it has one of their bits
  Bool is_truth;   // it is the result of a comparison
  Findings if_true, if_false;
} Value;

// `first` and `second` are what is known of the operands of a unary or binary operation.
Value value_of_operation(const IRExpr *operation, const Value *first, const Value *second);

// Valgrind calls a helper for the conditions that it cannot simplify.
Value value_of_call(const IRExpr *call, Sources sources);

// Whether the operand is a constant, which is then given with its sign extended.
Bool is_constant(const IRExpr *operand, Long *value);
