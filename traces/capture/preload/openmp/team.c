// SPDX-License-Identifier: GPL-2.0-or-later
#include "team.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

THREAD_LOCAL Member member;

bool has_tasks;

Word new_id(void) {
  static Word last;
  return __atomic_add_fetch(&last, 1, __ATOMIC_RELAXED);
}

Team new_team(Word code) { return (Team){.id = new_id(), .code = code, .outer = member}; }

// The runtime's own barrier will not do: a thread in it runs tasks, and may see the region cancelled.
void join_team(Team *team, Word size) {
  int saved_errno = errno;
  member = (Member){.team = team->id, .team_size = size, .task = new_id()};
  report(OP_TEAM_JOIN, team->id, member.task);
  if (__atomic_add_fetch(&team->joined, 1, __ATOMIC_ACQ_REL) == size) {
    report(OP_TEAM_START, team->id, team->code);
    __atomic_store_n(&team->started, 1, __ATOMIC_RELEASE);
    if (size > 1) syscall(SYS_futex, &team->started, FUTEX_WAKE_PRIVATE, INT_MAX, NULL);
  }
  while (!__atomic_load_n(&team->started, __ATOMIC_ACQUIRE))
    syscall(SYS_futex, &team->started, FUTEX_WAIT_PRIVATE, 0, NULL);
  errno = saved_errno;
}

void pass_barrier(void) { report(OP_TEAM_BARRIER, member.team, ++member.barriers); }

void end_team(const Team *team) {
  member = team->outer;
  report(OP_TEAM_END, team->id, 0);
}

static Word proceed_and_leave(const Call *call, bool entered) {
  Word result = proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return result;
}

Word hide(const Call *call) { return proceed_and_leave(call, enter(OP_NONE, 0, 0)); }

Word hide_in_turn(const Call *call) { return proceed_and_leave(call, enter_in_turn(OP_NONE, 0, 0)); }
