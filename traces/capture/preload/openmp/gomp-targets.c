// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of libgomp's `target` constructs. Without a device, a target region is a task on the host.
#include <string.h>

#include "gomp.h"

// The arguments of GOMP_target_ext, and of the calls that only move data.
enum { DEVICE, BODY, COUNT, ADDRESSES, SIZES, KINDS, FLAGS, DEPENDS };
enum { DATA_FLAGS = 5, DATA_DEPENDS };

// From GCC's gomp-constants.h.
enum { FLAG_NOWAIT = 1, MAP_FIRSTPRIVATE_INT = 13 };

// The values that go ahead of the region's own variables, to tell its stand-in what to run.
enum { ADDED_TASK, ADDED_BODY, ADDED };

// A target region is outside any team, whichever thread runs it.
static void run_target(Word *addresses) {
  Member outer = member;
  member = (Member){.task = outer.task};
  run_task_body(addresses[ADDED_TASK], (Body)addresses[ADDED_BODY], addresses + ADDED);
  member = outer;
}

static void proceed_on_host(Call *call, Word task) {
  Word *arguments = call->arguments, count = arguments[COUNT];
  Word addresses[ADDED + count], sizes[ADDED + count];
  unsigned short kinds[ADDED + count];
  addresses[ADDED_TASK] = task;
  addresses[ADDED_BODY] = arguments[BODY];
  for (Word i = 0; i < ADDED; i++) {
    sizes[i] = 0;
    kinds[i] = MAP_FIRSTPRIVATE_INT;
  }
  if (count > 0) {
    memcpy(addresses + ADDED, (void *)arguments[ADDRESSES], count * sizeof *addresses);
    memcpy(sizes + ADDED, (void *)arguments[SIZES], count * sizeof *sizes);
    memcpy(kinds + ADDED, (void *)arguments[KINDS], count * sizeof *kinds);
  }
  arguments[BODY] = (Word)run_target;
  arguments[COUNT] += ADDED;
  arguments[ADDRESSES] = (Word)addresses;
  arguments[SIZES] = (Word)sizes;
  arguments[KINDS] = (Word)kinds;
  proceed(call);
}

// libgomp finds a device's code by the address of the host's, so with a device there can be no stand-in.
static bool may_run_on_device(const Call *call) {
  bool entered = enter(OP_NONE, 0, 0);
  bool has_device = libgomp_of(call).device_count() > 0;
  leave(entered, has_device ? OP_DEVICE_REGION : OP_NONE, 0, 0);
  return has_device;
}

HANDLER target(Call *call) {
  const Word *depends = (const Word *)call->arguments[DEPENDS];
  if (may_run_on_device(call))
    return proceed_with_depends(call, depends, call->arguments[FLAGS] & FLAG_NOWAIT);
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  Word task = new_task(depends);
  report(OP_TASK_CREATE, call->arguments[BODY], 1);
  proceed_on_host(call, task);
  leave(true, OP_NONE, 0, 0);
  return 0;
}

// The entry of GCC 4.9 and 5, whose regions are never deferred.
HANDLER plain_target(const Call *call) {
  may_run_on_device(call);
  Member outer = member;
  member = (Member){.task = outer.task};
  hide(call);
  member = outer;
  return 0;
}

HANDLER move_data(const Call *call) {
  const Word *arguments = call->arguments;
  return proceed_with_depends(call, (const Word *)arguments[DATA_DEPENDS],
                              arguments[DATA_FLAGS] & FLAG_NOWAIT);
}

WRAP_GOMP(GOMP_target_ext, target(call))
WRAP_GOMP(GOMP_target, plain_target(call))
WRAP_GOMP(GOMP_target_update_ext, move_data(call))
WRAP_GOMP(GOMP_target_enter_exit_data, move_data(call))

// Its flags and dependences follow a device and eight arguments on what to set up, use and destroy.
enum { INTEROP_DEPENDS = 10 };

// Without a device, libgomp waits for the dependences even with `nowait`.
WRAP_GOMP(GOMP_interop, proceed_with_depends(call, (const Word *)call->arguments[INTEROP_DEPENDS], false))
