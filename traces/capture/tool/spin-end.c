// SPDX-License-Identifier: GPL-2.0-or-later
// At the end of a loop that was watched: decides which of its steps were waiting, and records the rest.
#include "spin-state.h"

#include "shadow.h"
#include "stream.h"

// A loop that works is suspected only if it has polled in vain this often.
#define LEAST_SUSPECT_ROUNDS 8

// Whether the block that leaves the loop makes the poll's own test, and goes the other way.
static Bool is_ended_by(const Step *poll, const Block *exit) {
  if (!poll->block) return True;
  for (UInt i = 0; exit && i < poll->block->accesses; i++) {
    const ValueUse *before = &poll->block->sites[i].use;
    for (const Site *site = exit->sites; is_poll(poll, i) && site < exit->sites + exit->accesses; site++)
      if (site->use.code == before->code && site->use.outcome != before->outcome) return True;
  }
  return False;
}

// The steps between two of these were waiting.
typedef struct {
  const Totals *from, *to;
} Wait;

static void widen(Wait *wait, const Totals *from, const Totals *to) {
  if (!wait->from || from->steps < wait->from->steps) wait->from = from;
  if (!wait->to || to->steps > wait->to->steps) wait->to = to;
}

// `likely` is a loop that another thread's write has ended, but which may have been doing work meanwhile.
static void find_waits(const Spin *spin, const Block *exit, Wait *sure, Wait *likely) {
  for (UInt step = 0; step < spin->log.step_count; step++) {
    const Runs *poll = &spin->runs[step];
    Bool ended_it = poll->stirred && is_ended_by(&spin->log.steps[step], exit);
    if (poll->kind == ROUND_STILL || (poll->kind == ROUND_IDLES && poll->stirred) ||
        (poll->kind == ROUND_COUNTS && ended_it))
      widen(sure, &poll->idle_since, &poll->latest);
    else if (ended_it && poll->rounds - poll->rounds_before_first >= LEAST_SUSPECT_ROUNDS)
      widen(likely, &poll->first, &poll->latest);
  }
}

static void record_held(Thread *thread, const Wait *wait) {
  Spin *spin = thread->spin;
  StepCursor cursor = {0};
  thread->held = 0;
  for (ULong at = spin->held_from + 1, number; (number = step_log_next(&spin->log, &cursor)) != NO_STEP;
       at++) {
    const Step *step = &spin->log.steps[number];
    if (wait->from && at > wait->from->steps && at < wait->to->steps) continue;
    if (step->block) record_held_block(thread, step->block, step->addresses);
  }
  for (UInt number = 0; number < spin->log.step_count; number++) {
    const Step *step = &spin->log.steps[number];
    for (UInt i = 0; spin->runs[number].has_had_news && i < step->block->accesses; i++)
      if (is_poll(step, i))
        shadow_read(thread, step->addresses[i] & ~NO_EFFECT, step->block->sites[i].size, False);
  }
}

void spin_release(Thread *thread, const Block *exit) {
  Spin *spin = thread->spin;
  Wait sure = {0}, likely = {0};
  find_waits(spin, exit, &sure, &likely);
  if (thread->revealed) sure = (Wait){0};
  if (sure.from) thread->suspected -= sure.to->suspected - sure.from->suspected;
  else if (likely.from)
    thread->suspected = likely.from->suspected + likely.to->instructions - likely.from->instructions;
  if (spin->owed) {
    stream_operation(thread, spin->owed, spin->lock, spin->lock_kind);
    enter_section(thread);
  }
  if (spin->log.logging) record_held(thread, &sure);
  spin->log.logging = spin->lock_rounds_are_still = thread->spinning = thread->revealed = False;
  spin->owed = OP_NONE;
  thread->watched = !sure.from && !likely.from;
  thread->unchanged = 0;
  for (Runs *poll = spin->runs; thread->watched && poll < spin->runs + spin->log.step_count; poll++)
    poll->kind = ROUND_WORKS;
}
