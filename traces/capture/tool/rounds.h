// SPDX-License-Identifier: GPL-2.0-or-later
// Judges whether a loop is idle. A poll is a step that reads something on which the thread may act, and a
// round is what the thread runs from one run of a poll to the next.
#pragma once

#include "step-log.h"
#include "thread.h"

// From the least sure to be waiting to the most.
typedef enum {
  ROUND_WORKS,
  ROUND_COUNTS, // it is long, but does no more than add constants to some variables, or double them
  ROUND_IDLES,  // it is short, or mostly pauses, yields and sleeps
  ROUND_STILL,  // it leaves everything as it was, so only something outside the thread can end the loop
} RoundKind;

// Running totals of what the thread has done.
typedef struct {
  ULong steps, instructions, hints, suspected;
  UInt float_steps, shared_writes, lock_calls;
} Totals;

// The runs of one step.
typedef struct {
  Bool polls, has_floats, writes_shared;
  ULong last_run; // in steps

  // The rest is for polls.
  UInt rounds, rounds_before_first;
  UChar kind;           // the RoundKind of its latest rounds
  Totals first, latest; // at its first run since any old news, and at its last
  Totals idle_since;    // at the start of its latest rounds that do no work
  ULong length;         // of its last round, in instructions
  ULong writes;         // sums up the last writes by others to what it reads
  Bool has_had_news;
  UChar stirred;   // for how many more runs the latest news may be what ends the loop
  Bool has_broken; // its last round did not fit its kind
  UChar states_known;
  ULong state, state_change; // a hash of the thread's variables, and by how much it grew in the last round
} Runs;

// Judges the round that ends at `now`, as the poll runs again. `all` has the runs of the log's steps.
RoundKind judge_round(const Thread *thread, Runs *poll, const Totals *now, const StepLog *log,
                      const Runs *all);
