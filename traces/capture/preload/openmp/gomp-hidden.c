// SPDX-License-Identifier: GPL-2.0-or-later
// The entries of libgomp, up to GCC 16, that order no threads. They are wrapped only to hide the runtime's
// work: the tool warns of an entry that has no wrapper.
#include "team.h"

#define HIDE(function) WRAP_GOMP(function, hide(call))

HIDE(GOMP_Za_end_nowait)
HIDE(GOMP_scope_start)
HIDE(GOMP_cancellation_point)
HIDE(GOMP_taskgroup_reduction_Zaregister)
HIDE(GOMP_task_reduction_remap)
HIDE(GOMP_Zaalloc)
HIDE(GOMP_free)
HIDE(GOMP_error)
HIDE(GOMP_warning)

// On the host, libgomp runs the teams of a league one after another.
HIDE(GOMP_teams)
HIDE(GOMP_teams4)
HIDE(GOMP_teams_reg)

HIDE(GOMP_offload_Zaregister)
HIDE(GOMP_offload_Zaregister_ver)
HIDE(GOMP_target_data)
HIDE(GOMP_target_data_ext)
HIDE(GOMP_target_end_data)
HIDE(GOMP_target_update)
HIDE(GOMP_target_map_indirect_ptr)

// OpenACC's other entries take any number of arguments, which a wrapper cannot hand on.
HIDE(GOACC_data_start)
HIDE(GOACC_data_end)
HIDE(GOACC_declare)
HIDE(GOACC_get_num_threads)
HIDE(GOACC_get_thread_num)
