// SPDX-License-Identifier: GPL-2.0-or-later
// What the OpenMP wrappers report. ../openmp.ts has the same list.
#pragma once

#include "../tool/protocol.h"

enum {
  OP_TEAM_JOIN = OP_FIRST_OPENMP, // team, the region's code
  OP_TEAM_BARRIER,                // the thread has passed one
  OP_TEAM_END,                    // team
  OP_ORDERED_START,
  OP_ORDERED_END,
  OP_TASK_CREATE,  // task, its code
  OP_TASK_DEPENDS, // an address that the task just created names, whether it writes there
  OP_TASK_START,   // task
  OP_TASK_END,
  OP_TASK_WAITED,
  OP_GROUP_START,
  OP_GROUP_END,
};
