// SPDX-License-Identifier: GPL-2.0-or-later
// Becomes the OMPT tool of LLVM's runtime, unless the program has one of its own. The capture tool hides that
// runtime by its address, so the callbacks only have to report.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>

#include "ompt.h"
#include "team.h"

static bool is_active;

// A callback may leave out the last of its parameters.
static int initialise(OmptLookUp look_up, int initial_device, OmptData *tool) {
  OmptSetCallback set_callback = (OmptSetCallback)look_up("ompt_set_callback");
#define SET(event, callback) (set_callback(event, (OmptFunction)callback) == OMPT_SET_ALWAYS)
  // A runtime can be built without some of these, and is then of no use.
  is_active = SET(OMPT_ON_PARALLEL_BEGIN, on_parallel_begin) && SET(OMPT_ON_PARALLEL_END, on_parallel_end) &&
              SET(OMPT_ON_IMPLICIT_TASK, on_implicit_task) && SET(OMPT_ON_SYNC_REGION, on_sync_region) &&
              SET(OMPT_ON_SYNC_REGION_WAIT, on_sync_region_wait) && SET(OMPT_ON_WORK, on_work) &&
              SET(OMPT_ON_CANCEL, on_cancel) && SET(OMPT_ON_REDUCTION, on_reduction) &&
              SET(OMPT_ON_TASK_CREATE, on_task_create) && SET(OMPT_ON_DEPENDENCES, on_dependences) &&
              SET(OMPT_ON_TASK_SCHEDULE, on_task_schedule);
  return is_active;
}

static void finalise(OmptData *tool) {}

// A runtime takes one tool. One in the executable is found before this, and one in a library after it.
OmptTool *ompt_start_tool(unsigned version, const char *runtime) {
  static OmptTool tool = {initialise, finalise};
  __typeof__(ompt_start_tool) *next = dlsym(RTLD_NEXT, "ompt_start_tool");
  OmptTool *own = next ? next(version, runtime) : NULL;
  const char *libraries = getenv("OMP_TOOL_LIBRARIES");
  return own || (libraries && *libraries) ? own : &tool;
}

HANDLER fork_team(const Call *call) {
  if (!is_active) report(OP_REGION_WITHOUT_OMPT, 0, 0);
  return proceed(call);
}

// All entries that start a team come here. They cannot be wrapped themselves, as they take any number of
// arguments.
WRAP_OPENMP(__kmp_fork_call, fork_team(call))
