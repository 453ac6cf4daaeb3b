// SPDX-License-Identifier: GPL-2.0-or-later
// What the wrappers of libgomp share.
#pragma once

#include "team.h"

#pragma GCC visibility push(hidden)

// The code of a region or task.
typedef void (*Body)(void *);

// A copy of libgomp. A process may have loaded several, some of them privately.
typedef struct {
  Word start, end; // of its code
  int (*team_size)(void);
  int (*device_count)(void);
} Libgomp;

// The copy that the call goes to.
Libgomp libgomp_of(const Call *call);

// Reports a child of the running task, and returns it. `depends` is a list that GCC has made, or null.
Word new_task(const Word *depends);

// Runs the code of a task, visibly, from inside a hidden call.
void run_task_body(Word task, Body body, void *data);

// For a call that has dependences but no code to record. It waits for them, unless it is deferred.
Word proceed_with_depends(const Call *call, const Word *depends, bool is_deferred);

#pragma GCC visibility pop
