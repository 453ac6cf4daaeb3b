// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of libgomp's teams, work sharing and locks.
#define _GNU_SOURCE
#include <dlfcn.h>

#include "openmp-operations.h"
#include "wrap.h"

#define WRAP_GOMP(function, handler) WRAP(libgompZa, function, handler)

// Stands in for the data of a parallel region.
typedef struct {
  Word reductions; // GOMP_parallel_reductions reads the first word of the data
  void (*body)(void *);
  void *data;
} Region;

static void (*team_barrier)(void);

// Looked up in the library that was called, which the program may have loaded privately.
static void find_team_barrier(const Call *call) {
  Dl_info library;
  dladdr((void *)call->function.nraddr, &library);
  team_barrier = (void (*)(void))dlsym(dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD), "GOMP_barrier");
}

// The team meets first, so that all its members are known before any of them is recorded.
static void run_region(Region *region) {
  report(OP_TEAM_JOIN, (Word)region, (Word)region->body);
  team_barrier();
  leave(true, OP_TEAM_BARRIER, 0, 0);
  region->body(region->data);
  enter_in_turn(OP_NONE, 0, 0);
}

static Word parallel(Call *call, bool has_reductions) {
  if (!enter(OP_NONE, 0, 0)) return proceed(call);
  if (!team_barrier) find_team_barrier(call);
  Region region = {.body = (void (*)(void *))call->arguments[0], .data = (void *)call->arguments[1]};
  if (has_reductions) region.reductions = *(Word *)region.data;
  call->arguments[0] = (Word)run_region;
  call->arguments[1] = (Word)&region;
  Word result = proceed(call);
  leave(true, OP_TEAM_END, (Word)&region, 0);
  return result;
}

WRAP_GOMP(GOMP_parallel, parallel(call, false))
WRAP_GOMP(GOMP_parallel_reductions, parallel(call, true))
WRAP_GOMP(GOMP_parallel_sections, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zastatic, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zadynamic, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zaguided, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zaruntime, parallel(call, false))

// Whether the result says that the call passed a barrier.
typedef enum { ALWAYS, UNLESS_CANCELLED, IF_DATA_CAME } Passed;

static Word barrier(const Call *call, Passed when) {
  bool entered = enter(OP_NONE, 0, 0);
  Word result = proceed(call);
  bool passed = when == ALWAYS || (when == UNLESS_CANCELLED ? !(uint8_t)result : result != 0);
  leave(entered, passed ? OP_TEAM_BARRIER : OP_NONE, 0, 0);
  return result;
}

WRAP_GOMP(GOMP_barrier, barrier(call, ALWAYS))
WRAP_GOMP(GOMP_loop_end, barrier(call, ALWAYS))
WRAP_GOMP(GOMP_sections_end, barrier(call, ALWAYS))
WRAP_GOMP(GOMP_single_copy_start, barrier(call, IF_DATA_CAME))
WRAP_GOMP(GOMP_single_copy_end, barrier(call, ALWAYS))
WRAP_GOMP(GOMP_barrier_cancel, barrier(call, UNLESS_CANCELLED))
WRAP_GOMP(GOMP_loop_end_cancel, barrier(call, UNLESS_CANCELLED))
WRAP_GOMP(GOMP_sections_end_cancel, barrier(call, UNLESS_CANCELLED))
WRAP_GOMP(GOMP_workshare_task_reduction_unregister, barrier(call, ALWAYS))

// Work and locks go to whoever asks first, so the asker waits for the threads that are behind it.
static Word acquire(const Call *call, Operation operation, Word lock) {
  bool entered = enter_in_turn(OP_NONE, 0, 0);
  Word result = proceed(call);
  leave(entered, operation, lock, LOCK_MUTEX);
  return result;
}

static Word try_lock(const Call *call) {
  bool entered = ask(REQUEST_TRY_IN_TURN, OP_NONE, 0, 0);
  int taken = proceed(call);
  leave(entered, taken ? OP_LOCKED : OP_TRY_FAILED, call->arguments[0], LOCK_MUTEX | LOCK_TRIED);
  return taken;
}

static Word release(const Call *call, Operation operation, Word lock) {
  bool entered = enter(operation, lock, LOCK_MUTEX);
  Word result = proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return result;
}

WRAP_GOMP(GOMP_loop_Zastart, acquire(call, OP_NONE, 0))
WRAP_GOMP(GOMP_loop_Zanext, acquire(call, OP_NONE, 0))
WRAP_GOMP(GOMP_sectionsZastart, acquire(call, OP_NONE, 0))
WRAP_GOMP(GOMP_sections_next, acquire(call, OP_NONE, 0))
WRAP_GOMP(GOMP_single_start, acquire(call, OP_NONE, 0))
WRAP_GOMP(GOMP_Za_end_nowait, release(call, OP_NONE, 0))

// Their addresses name the two locks that libgomp keeps to itself.
static char unnamed_critical, atomic_fallback;

WRAP_GOMP(GOMP_critical_start, acquire(call, OP_LOCKED, (Word)&unnamed_critical))
WRAP_GOMP(GOMP_critical_end, release(call, OP_UNLOCK, (Word)&unnamed_critical))
WRAP_GOMP(GOMP_critical_name_start, acquire(call, OP_LOCKED, call->arguments[0]))
WRAP_GOMP(GOMP_critical_name_end, release(call, OP_UNLOCK, call->arguments[0]))
WRAP_GOMP(GOMP_atomic_start, acquire(call, OP_LOCKED, (Word)&atomic_fallback))
WRAP_GOMP(GOMP_atomic_end, release(call, OP_UNLOCK, (Word)&atomic_fallback))
WRAP_GOMP(GOMP_ordered_start, acquire(call, OP_ORDERED_START, 0))
WRAP_GOMP(GOMP_ordered_end, release(call, OP_ORDERED_END, 0))

// Plain and nested locks, in C's and Fortran's spelling.
WRAP_GOMP(omp_set_ZalockZa, acquire(call, OP_LOCKED, call->arguments[0]))
WRAP_GOMP(omp_test_ZalockZa, try_lock(call))
WRAP_GOMP(omp_unset_ZalockZa, release(call, OP_UNLOCK, call->arguments[0]))
