// SPDX-License-Identifier: GPL-2.0-or-later
// The OMPT callbacks for tasks and their dependences.
#include "ompt.h"
#include "team.h"

// Only an explicit task's word holds its number. libomp has one more word for each thread, which it uses for
// all waits for dependences and also copies an implicit task's word into, and it aborts if a wait finds that
// set.
Word number_of(const OmptData *task) { return task->value ? task->value : member.task; }

// The implicit task of another thread gets a number that is not known.
static Word number_of_parent(const OmptData *parent) {
  bool is_foreign = !parent->value && member.team_size > 1 && parent != member.implicit;
  return is_foreign ? new_id() : number_of(parent);
}

void on_task_create(OmptData *parent, const void *frame, OmptData *task, int flags, int has_dependences,
                    const void *code) {
  take_turn();
  Word id = new_id();
  report(OP_TASK_NEW, id, number_of_parent(parent));
  if (flags & OMPT_TASK_TASKWAIT) {
    report(OP_DEPEND_WAIT, 0, 0);
  } else {
    task->value = id;
    report(OP_TASK_CREATE, (Word)code, 1);
  }
}

static DependKind kind_of(const OmptDependence *dependence) {
  switch (dependence->kind) {
  case OMPT_DEPEND_IN: return DEPEND_IN;
  case OMPT_DEPEND_MUTEXINOUTSET: return DEPEND_MUTEXINOUTSET;
  case OMPT_DEPEND_INOUTSET: return DEPEND_INOUTSET;
  case OMPT_DEPEND_OUT_ALL_MEMORY:
  case OMPT_DEPEND_INOUT_ALL_MEMORY: return DEPEND_ALL_MEMORY;
  // An older libomp marks omp_all_memory only by its address.
  default: return dependence->variable.value == UINTPTR_MAX ? DEPEND_ALL_MEMORY : DEPEND_OUT;
  }
}

// These are a new task's, or the indices of an iteration of a doacross loop: before its post, or after a
// wait.
void on_dependences(OmptData *task, const OmptDependence *dependences, int count) {
  int first_kind = dependences[0].kind;
  bool is_iteration = first_kind == OMPT_DEPEND_SOURCE || first_kind == OMPT_DEPEND_SINK;
  for (int i = 0; i < count; i++) {
    if (is_iteration) report(OP_DOACROSS_INDEX, dependences[i].variable.value, 0);
    else report(OP_TASK_DEPEND, dependences[i].variable.value, kind_of(&dependences[i]));
  }
  if (is_iteration)
    report(first_kind == OMPT_DEPEND_SOURCE ? OP_DOACROSS_POST : OP_DOACROSS_WAITED, member.team,
           member.loops);
}

// The address of a task's word stands for its event.
void on_task_schedule(OmptData *prior, int status, OmptData *next) {
  // In a cancelled task group libomp gives every status as a cancellation. Only a fulfilment has no next
  // task.
  if (status == OMPT_TASK_CANCEL && !next) status = OMPT_TASK_LATE_FULFIL;
  switch (status) {
  case OMPT_TASK_SWITCH:
  case OMPT_TASK_YIELD: report(OP_TASK_SWITCH, prior->value, next->value); return;
  case OMPT_TASKWAIT_COMPLETE: report(OP_DEPEND_WAITED, 0, 0); return;
  case OMPT_TASK_EARLY_FULFIL:
  case OMPT_TASK_LATE_FULFIL:
    report(OP_TASK_DETACH, prior->value, (Word)prior);
    report(OP_EVENT_FULFIL, (Word)prior, 0);
    break;
  case OMPT_TASK_DETACH: report(OP_TASK_DETACH, prior->value, (Word)prior); // and its code has ended
  default: report(OP_TASK_END, prior->value, next->value);
  }
  // The runtime is about to release the tasks that wait for this one.
  take_turn();
}

// An entry of the lists that compilers give libomp.
typedef struct {
  Word address, size;
  uint8_t kind;
} KmpDependence;

enum { KMP_DEPEND_OUT = 2, KMP_DEPEND_MUTEXINOUTSET = 4 };

// To tell a tool of a wait for mutexinoutset, libomp writes outside an array. It goes on to treat that kind
// as an output, so the change is made for it beforehand.
HANDLER wait_for_dependences(const Call *call) {
  KmpDependence *list = (KmpDependence *)call->arguments[3];
  for (int i = 0; i < (int)call->arguments[2]; i++)
    if (list[i].kind == KMP_DEPEND_MUTEXINOUTSET) list[i].kind = KMP_DEPEND_OUT;
  return proceed(call);
}

WRAP_OPENMP(__kmpc_omp_wait_deps, wait_for_dependences(call))
WRAP_OPENMP(__kmpc_omp_taskwait_deps_51, wait_for_dependences(call))
