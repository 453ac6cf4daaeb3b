// SPDX-License-Identifier: GPL-2.0-or-later
// What the wrappers share. They run inside the program, but the tool records none of their instructions.
// An acquire is reported after it succeeds, a release before it happens, and a call that fails not at all.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <valgrind.h>

#include "../tool/protocol.h"

typedef uintptr_t Word;

static inline Word ask(Request request, Operation operation, Word first, Word second) {
  return VALGRIND_DO_CLIENT_REQUEST_EXPR(0, request, operation, first, second, 0, 0);
}

// These return false in a call that another synchronisation call makes, which must then report nothing.
static inline bool enter(Operation operation, Word first, Word second) {
  return ask(REQUEST_ENTER, operation, first, second);
}

static inline bool enter_in_turn(Operation operation, Word first, Word second) {
  return ask(REQUEST_ENTER_IN_TURN, operation, first, second);
}

// Waits until no thread that could run is behind this one. For code that is hidden already.
static inline void take_turn(void) { ask(REQUEST_TAKE_TURN, OP_NONE, 0, 0); }

static inline void report(Operation operation, Word first, Word second) {
  ask(REQUEST_REPORT, operation, first, second);
}

static inline void leave(bool entered, Operation operation, Word first, Word second) {
  if (entered) ask(REQUEST_LEAVE, operation, first, second);
}

// A wrapper takes as many words as any function of its kind, and hands them all on: spare ones do no harm.
typedef struct {
  OrigFn function;
  Word arguments[12];
} Call;

static inline Word proceed(const Call *call) {
  const Word *a = call->arguments;
  Word result;
  CALL_FN_W_12W(result, call->function, a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10],
                a[11]);
  return result;
}

// Makes `handler`, an expression of `call`, stand in for a function. Valgrind reads the library and the
// function from the wrapper's own name, in which Za stands for *, ZA for @ and Zd for a full stop.
#define WRAP(library, name, handler)                                                                         \
  Word I_WRAP_SONAME_FNNAME_ZZ(library, name)(Word a, Word b, Word c, Word d, Word e, Word f, Word g,        \
                                              Word h, Word i, Word j, Word k) {                              \
    Call given = {.arguments = {a, b, c, d, e, f, g, h, i, j, k}}, *call = &given;                           \
    VALGRIND_GET_ORIG_FN(given.function);                                                                    \
    return handler;                                                                                          \
  }
