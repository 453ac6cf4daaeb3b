// SPDX-License-Identifier: GPL-2.0-or-later
// What libgomp's tasks wait for: dependences, children, task groups and events.
#include "gomp.h"

// The kinds in a `depobj`, from GCC's gomp-constants.h.
enum { GOMP_DEPEND_IN = 1, GOMP_DEPEND_MUTEXINOUTSET = 4, GOMP_DEPEND_INOUTSET };

static DependKind kind_in_depobj(Word kind) {
  switch (kind) {
  case GOMP_DEPEND_IN: return DEPEND_IN;
  case GOMP_DEPEND_MUTEXINOUTSET: return DEPEND_MUTEXINOUTSET;
  case GOMP_DEPEND_INOUTSET: return DEPEND_INOUTSET;
  default: return DEPEND_OUT;
  }
}

// omp_all_memory is an output at address 0.
static void report_depend(Word address, DependKind kind) {
  report(OP_TASK_DEPEND, address, kind == DEPEND_OUT && !address ? DEPEND_ALL_MEMORY : kind);
}

// The list starts with its length and the number of outputs. A longer form starts with 0, its length, and the
// numbers of out, mutexinoutset and in. Its remaining entries point to pairs of an address and a kind.
static void report_depends(const Word *list) {
  bool is_long = list[0] == 0;
  Word count = list[is_long];
  if (count == 0) return;
  Word outputs_end = list[is_long + 1];
  Word mutexes_end = is_long ? outputs_end + list[3] : outputs_end;
  Word inputs_end = is_long ? mutexes_end + list[4] : count;
  const Word *entries = list + (is_long ? 5 : 2);
  for (Word i = 0; i < count; i++) {
    const Word *pair = (const Word *)entries[i];
    if (i < outputs_end) report_depend(entries[i], DEPEND_OUT);
    else if (i < mutexes_end) report_depend(entries[i], DEPEND_MUTEXINOUTSET);
    else if (i < inputs_end) report_depend(entries[i], DEPEND_IN);
    else report_depend(pair[0], kind_in_depobj(pair[1]));
  }
}

Word new_task(const Word *depends) {
  Word task = new_id();
  report(OP_TASK_NEW, task, member.task);
  if (depends) report_depends(depends);
  return task;
}

Word proceed_with_depends(const Call *call, const Word *depends, bool is_deferred) {
  if (!depends) return hide(call);
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  Word task = new_task(depends);
  if (!is_deferred) report(OP_DEPEND_WAIT, 0, 0);
  proceed(call);
  leave(true, is_deferred ? OP_TASK_END : OP_DEPEND_WAITED, task, 0);
  return 0;
}

WRAP_GOMP(GOMP_taskwait_depend, proceed_with_depends(call, (const Word *)call->arguments[0], false))
WRAP_GOMP(GOMP_taskwait_depend_nowait, proceed_with_depends(call, (const Word *)call->arguments[0], true))

// A thread that waits runs tasks meanwhile, and which ones depends on who is furthest behind.
HANDLER schedule(const Call *call, Operation afterwards) {
  bool entered = enter_in_turn(OP_NONE, 0, 0);
  proceed(call);
  leave(entered, afterwards, member.task, 0);
  return 0;
}

WRAP_GOMP(GOMP_taskwait, schedule(call, OP_CHILDREN_WAITED))
WRAP_GOMP(GOMP_taskyield, schedule(call, OP_NONE))
WRAP_GOMP(GOMP_taskgroup_start, schedule(call, OP_TASKGROUP_START))
WRAP_GOMP(GOMP_taskgroup_end, schedule(call, OP_TASKGROUP_END))

HANDLER fulfil(const Call *call) {
  bool entered = enter_in_turn(OP_EVENT_FULFIL, call->arguments[0], 0);
  proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return 0;
}

WRAP_GOMP(omp_fulfill_event, fulfil(call))
WRAP_GOMP(omp_fulfill_event_, fulfil(call))
