// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of libgomp's parallel regions and barriers.
#include <stdlib.h>

#include "gomp.h"

// Stands in for the data of a parallel region.
typedef struct Region {
  Word reductions; // GOMP_parallel_reductions reads the first word of the data
  Team team;
  void *data;
  int (*team_size)(void);
  struct Region *outer; // among those that GOMP_parallel_end will end
} Region;

static void run_region(Region *region) {
  join_team(&region->team, region->team_size());
  leave(true, OP_NONE, 0, 0);
  ((Body)region->team.code)(region->data);
  enter_in_turn(OP_NONE, 0, 0);
}

static void stand_in(Region *region, Call *call) {
  *region = (Region){.team = new_team(call->arguments[0]), .data = (void *)call->arguments[1]};
  region->team_size = libgomp_of(call).team_size;
  call->arguments[0] = (Word)run_region;
  call->arguments[1] = (Word)region;
}

HANDLER parallel(Call *call, bool has_reductions) {
  if (!enter(OP_NONE, 0, 0)) return proceed(call);
  Region region;
  stand_in(&region, call);
  if (has_reductions) region.reductions = *(Word *)region.data;
  Word result = proceed(call);
  end_team(&region.team);
  leave(true, OP_NONE, 0, 0);
  return result;
}

WRAP_GOMP(GOMP_parallel, parallel(call, false))
WRAP_GOMP(GOMP_parallel_reductions, parallel(call, true))
WRAP_GOMP(GOMP_parallel_sections, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zastatic, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zadynamic, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zaguided, parallel(call, false))
WRAP_GOMP(GOMP_parallel_loop_Zaruntime, parallel(call, false))

// A program from GCC before 4.9 starts the team, calls the region's code itself, and then ends the team.
static THREAD_LOCAL Region *open_region;

HANDLER parallel_start(Call *call) {
  if (!enter(OP_NONE, 0, 0)) return proceed(call);
  Region *region = malloc(sizeof *region);
  if (!region) abort();
  stand_in(region, call);
  region->outer = open_region;
  open_region = region;
  proceed(call);
  join_team(&region->team, region->team_size());
  leave(true, OP_NONE, 0, 0);
  return 0;
}

HANDLER parallel_end(const Call *call) {
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  Region *region = open_region;
  proceed(call);
  end_team(&region->team);
  open_region = region->outer;
  free(region);
  leave(true, OP_NONE, 0, 0);
  return 0;
}

WRAP_GOMP(GOMP_parallel_Zastart, parallel_start(call))
WRAP_GOMP(GOMP_parallel_end, parallel_end(call))

// When a call has passed a barrier.
typedef enum { ALWAYS, UNLESS_CANCELLED, IF_DATA_CAME } Passed;

// A thread that waits runs tasks meanwhile, and which ones depends on who is furthest behind.
HANDLER barrier(const Call *call, Passed when) {
  // A thread takes tasks at a barrier. Without any, waiting for its turn would only double the switches.
  if (!(has_tasks ? enter_in_turn : enter)(OP_NONE, 0, 0)) return proceed(call);
  Word result = proceed(call);
  if (when == ALWAYS || (when == UNLESS_CANCELLED ? !(uint8_t)result : result != 0)) pass_barrier();
  leave(true, OP_NONE, 0, 0);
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
// Its argument says whether the construct was cancelled.
WRAP_GOMP(GOMP_workshare_task_reduction_unregister,
          (uint8_t)call->arguments[0] ? hide(call) : barrier(call, ALWAYS))

WRAP_GOMP(GOMP_cancel, hide_in_turn(call))
