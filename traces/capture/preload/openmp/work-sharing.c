// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of the calls that hand out chunks of loops, sections and `single`, in both runtimes. OMPT tells of
// a chunk only once it is taken, which is too late to let another thread go first.
#include "team.h"

HANDLER start_ordered_loop(const Call *call) {
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  member.loops++;
  Word result = proceed(call);
  leave(true, OP_NONE, 0, 0);
  return result;
}

HANDLER start_doacross_loop(const Call *call) {
  member.dimensions = call->arguments[0];
  return start_ordered_loop(call);
}

// A loop's entries exist for long and for unsigned long long. No function may match two patterns.
#define WRAP_LOOP(function, handler)                                                                         \
  WRAP_OPENMP(GOMP_loop_##function, handler)                                                                 \
  WRAP_OPENMP(GOMP_loop_ull_##function, handler)

WRAP_LOOP(start, hide_in_turn(call))
WRAP_LOOP(static_start, hide_in_turn(call))
WRAP_LOOP(dynamic_start, hide_in_turn(call))
WRAP_LOOP(guided_start, hide_in_turn(call))
WRAP_LOOP(runtime_start, hide_in_turn(call))
WRAP_LOOP(ordered_Zastart, start_ordered_loop(call))
WRAP_LOOP(doacross_Zastart, start_doacross_loop(call))
WRAP_OPENMP(GOMP_loop_Zanonmonotonic_Zastart, hide_in_turn(call))
WRAP_OPENMP(GOMP_loop_Zanext, hide_in_turn(call))
WRAP_OPENMP(GOMP_sectionsZastart, hide_in_turn(call))
WRAP_OPENMP(GOMP_sections_next, hide_in_turn(call))
WRAP_OPENMP(GOMP_single_start, hide_in_turn(call))

WRAP_OPENMP(__kmpc_dispatch_next_4, hide_in_turn(call))
WRAP_OPENMP(__kmpc_dispatch_next_4u, hide_in_turn(call))
WRAP_OPENMP(__kmpc_dispatch_next_8, hide_in_turn(call))
WRAP_OPENMP(__kmpc_dispatch_next_8u, hide_in_turn(call))
WRAP_OPENMP(__kmpc_next_section, hide_in_turn(call))
WRAP_OPENMP(__kmpc_single, hide_in_turn(call))
