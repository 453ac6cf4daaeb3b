// SPDX-License-Identifier: GPL-2.0-or-later
// The OMPT callbacks for teams, barriers and reductions.
#include <pthread.h>
#include <stdlib.h>

#include "ompt.h"
#include "team.h"

typedef struct Region {
  Team team;
  struct Region *outer;
} Region;

// The regions that this thread has begun and not ended, innermost first.
static THREAD_LOCAL Region *open_region;

void on_parallel_begin(OmptData *task, const void *frame, OmptData *region, unsigned threads, int flags,
                       const void *code) {
  Region *begun = malloc(sizeof *begun);
  if (!begun) abort();
  *begun = (Region){.team = new_team((Word)code), .outer = open_region};
  region->pointer = open_region = begun;
}

void on_parallel_end(void) {
  Region *ended = open_region;
  if (!ended) return;
  open_region = ended->outer;
  end_team(&ended->team);
  free(ended);
}

void on_implicit_task(int endpoint, OmptData *region, OmptData *task, unsigned size, unsigned index,
                      int flags) {
  // The initial task of a thread, which is in no team, has index 1 of 1.
  if (endpoint != OMPT_BEGIN || index >= size) return;
  // libomp does not hand the tool's word on to a league of one team.
  Team *team = &(index == 0 ? open_region : (Region *)region->pointer)->team;
  // Each thread of a league gets a team for its later regions, and runs the construct's code in it alone.
  join_team(team, index == 0 && team->outer.in_league ? 1 : size);
  member.in_league = flags & OMPT_TASK_INITIAL;
  member.implicit = task;
}

void on_sync_region(int kind, int endpoint, OmptData *region, OmptData *task) {
  bool ends = endpoint == OMPT_END;
  switch (kind) {
  case OMPT_SYNC_TASKWAIT:
    if (ends) report(OP_CHILDREN_WAITED, number_of(task), 0);
    return;
  case OMPT_SYNC_TASKGROUP: report(ends ? OP_TASKGROUP_END : OP_TASKGROUP_START, number_of(task), 0); return;
  case OMPT_SYNC_REDUCTION: return;
  default:
    member.in_barrier = !ends;
    // A region's last barrier ends without a region, and for most threads only when the next one begins.
    if (ends && region) pass_barrier();
  }
}

// A thread that waits runs tasks meanwhile, and which ones depends on who is furthest behind. This also
// brings its blocks up to date, before another thread writes the barrier into its trace.
void on_sync_region_wait(int kind, int endpoint) {
  if (endpoint == OMPT_BEGIN) take_turn();
}

void on_work(int kind, int endpoint) {
  bool is_loop = kind == OMPT_WORK_LOOP || (kind >= OMPT_WORK_LOOP_STATIC && kind <= OMPT_WORK_LOOP_OTHER);
  if (is_loop && endpoint == OMPT_BEGIN) member.loops++;
}

void on_cancel(OmptData *task, int flags) {
  if (flags & OMPT_CANCEL_PARALLEL && flags & OMPT_CANCEL_ACTIVATED) report(OP_TEAM_CANCEL, member.team, 0);
}

// Inside a barrier, threads combine their values up a tree, and their reads order them. Outside one they do
// it under a lock, which libomp takes after one callback and releases before the other. So a lock of our own
// goes round it, to give the acquisitions an order.
void on_reduction(int kind, int endpoint) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  if (member.in_barrier || member.team_size <= 1) return;
  if (endpoint == OMPT_BEGIN) {
    take_turn();
    pthread_mutex_lock(&lock);
    report(OP_LOCKED, (Word)&lock, LOCK_MUTEX);
  } else {
    report(OP_UNLOCK, (Word)&lock, LOCK_MUTEX);
    pthread_mutex_unlock(&lock);
  }
}
