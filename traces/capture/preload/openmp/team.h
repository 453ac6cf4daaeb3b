// SPDX-License-Identifier: GPL-2.0-or-later
// What the wrappers of both OpenMP runtimes know of a thread's team.
#pragma once

#include "../wrap.h"
#include "operations.h"

// This library is loaded into the program, whose own symbols must not meet these.
#pragma GCC visibility push(hidden)

#define THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

// One copy serves all the wrappers that name it.
#define HANDLER static __attribute__((noinline)) Word

// In GCC's runtime alone, and in any: LLVM's, which Intel ships as libiomp5, has GCC's entries too.
// A pattern that ends in Za also matches the parts that GCC splits off a function, such as GOMP_task.cold.
#define WRAP_GOMP(function, handler) WRAP(libgompZa, function, handler)
#define WRAP_OPENMP(function, handler) WRAP(libZaompZa, function, handler)

typedef struct {
  Word team;
  Word team_size;
  Word barriers, loops; // how many the thread has passed, and started, in this team
  Word task;            // its implicit task, or with libgomp whichever it runs
  unsigned dimensions;  // libgomp: of its latest doacross loop
  const void *implicit; // libomp: the word of its implicit task
  bool in_barrier;      // libomp
  bool in_league;       // libomp: the team is that of a `teams` construct
} Member;

// A thread's place in its innermost team, or zeros. Whoever starts a team saves this, and restores it after.
extern THREAD_LOCAL Member member;

typedef struct {
  Word id;
  Word code;
  Member outer; // of the thread that starts it
  unsigned joined;
  int started; // a futex
} Team;

// Whether the process has made a task with libgomp.
extern bool has_tasks;

Word new_id(void);

Team new_team(Word code);

// Returns once all `size` threads have joined, so that the trace has the region's first barrier whole.
void join_team(Team *team, Word size);

void pass_barrier(void);

// Called by the thread that started the team.
void end_team(const Team *team);

// For a call that does only the runtime's own work.
Word hide(const Call *call);

// The same, for a call that hands out work. That goes to whoever asks first, so the threads that are behind
// this one run before it.
Word hide_in_turn(const Call *call);

#pragma GCC visibility pop
