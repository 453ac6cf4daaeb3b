// SPDX-License-Identifier: GPL-2.0-or-later
// What is reported of either OpenMP runtime. ../../openmp/operations.ts has the same lists.
#pragma once

#include "../../tool/protocol.h"

// Teams and tasks are named by numbers from `new_id`. Team 0 is none, and task 0 is the thread's initial
// task. A loop is named by how many its team has started.
enum {
  OP_TEAM_JOIN = OP_FIRST_OPENMP, // team, the thread's implicit task
  OP_TEAM_START,                  // team, the region's code. All its threads have joined
  OP_TEAM_BARRIER,                // team, how many of its barriers the thread has now passed
  OP_TEAM_CANCEL,                 // team. Its threads may now leave a barrier that others never reach
  OP_TEAM_END,                    // team
  OP_ORDERED_START,               // team, loop
  OP_ORDERED_END,                 // team, loop
  OP_DOACROSS_INDEX,              // one index of the iteration that the thread's next two kinds name
  OP_DOACROSS_POST,               // team, loop
  OP_DOACROSS_WAITED,             // team, loop
  OP_TASK_NEW,                    // task, its parent
  OP_TASK_CREATE,                 // the code of the thread's newest task, how many tasks it stands for
  OP_TASK_DEPEND,                 // an address that the thread's newest task names, DependKind
  OP_TASK_CLONE,                  // task, one that stands for several
  OP_TASK_SWITCH,                 // the task that was running, the one that now starts or resumes
  OP_TASK_END,        // task, any that resumes. One that never ran ends with those that it depends on
  OP_TASK_DETACH,     // task, its event
  OP_EVENT_FULFIL,    // event
  OP_EVENT_WAITED,    // event
  OP_DEPEND_WAIT,     // the thread's newest task has no code, and stands for a wait for its dependences
  OP_DEPEND_WAITED,   // the thread's innermost such wait has ended
  OP_CHILDREN_WAITED, // task
  OP_TASKGROUP_START, // task
  OP_TASKGROUP_END,   // task
  OP_REGION_WITHOUT_OMPT,
  OP_DEVICE_REGION,
};

typedef enum { DEPEND_IN, DEPEND_OUT, DEPEND_MUTEXINOUTSET, DEPEND_INOUTSET, DEPEND_ALL_MEMORY } DependKind;
