// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of OpenMP's locks, `critical` and `ordered`, in both runtimes. OMPT has callbacks for these, but
// it tells of a release only when the next thread may already hold the lock.
#include "team.h"

HANDLER acquire(const Call *call, Operation operation, Word first, Word second) {
  bool entered = enter_in_turn(OP_NONE, 0, 0);
  Word result = proceed(call);
  leave(entered, operation, first, second);
  return result;
}

HANDLER release(const Call *call, Operation operation, Word first, Word second) {
  bool entered = enter(operation, first, second);
  Word result = proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return result;
}

HANDLER try_lock(const Call *call, Word address) {
  bool entered = ask(REQUEST_TRY_IN_TURN, OP_NONE, 0, 0);
  int taken = proceed(call);
  leave(entered, taken ? OP_LOCKED : OP_TRY_FAILED, address, LOCK_MUTEX | LOCK_TRIED);
  return taken;
}

static Word lock(const Call *call, Word address) { return acquire(call, OP_LOCKED, address, LOCK_MUTEX); }
static Word unlock(const Call *call, Word address) { return release(call, OP_UNLOCK, address, LOCK_MUTEX); }
static Word start_ordered(const Call *call) {
  return acquire(call, OP_ORDERED_START, member.team, member.loops);
}
static Word end_ordered(const Call *call) { return release(call, OP_ORDERED_END, member.team, member.loops); }

// Plain and nested locks, in C's and Fortran's spelling, with or without a version.
WRAP_OPENMP(omp_set_ZalockZa, lock(call, call->arguments[0]))
WRAP_OPENMP(omp_test_ZalockZa, try_lock(call, call->arguments[0]))
WRAP_OPENMP(omp_unset_ZalockZa, unlock(call, call->arguments[0]))

// Their addresses name the two locks that the runtime keeps to itself.
static char unnamed_critical, atomic_fallback;

WRAP_OPENMP(GOMP_critical_start, lock(call, (Word)&unnamed_critical))
WRAP_OPENMP(GOMP_critical_end, unlock(call, (Word)&unnamed_critical))
WRAP_OPENMP(GOMP_critical_name_start, lock(call, call->arguments[0]))
WRAP_OPENMP(GOMP_critical_name_end, unlock(call, call->arguments[0]))
WRAP_OPENMP(GOMP_atomic_start, lock(call, (Word)&atomic_fallback))
WRAP_OPENMP(GOMP_atomic_end, unlock(call, (Word)&atomic_fallback))
WRAP_OPENMP(GOMP_ordered_start, start_ordered(call))
WRAP_OPENMP(GOMP_ordered_end, end_ordered(call))

// What clang and Intel's compilers call. The lock follows a source location and a thread number.
WRAP_OPENMP(__kmpc_critical, lock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_critical_with_hint, lock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_end_critical, unlock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_set_Zalock, lock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_test_Zalock, try_lock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_unset_Zalock, unlock(call, call->arguments[2]))
WRAP_OPENMP(__kmpc_atomic_start, lock(call, (Word)&atomic_fallback))
WRAP_OPENMP(__kmpc_atomic_end, unlock(call, (Word)&atomic_fallback))
WRAP_OPENMP(__kmpc_ordered, start_ordered(call))
WRAP_OPENMP(__kmpc_end_ordered, end_ordered(call))
