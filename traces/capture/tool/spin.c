// SPDX-License-Identifier: GPL-2.0-or-later
#include "spin.h"

#include "accesses.h"
#include "open-reads.h"
#include "rounds.h"
#include "scheduler.h"
#include "shadow.h"
#include "stream.h"

// A back-off may keep a count or a random seed outside its stack, or visit some of a set of queues.
#define MOST_SHARED_WRITES 2
#define MOST_VARIANTS_WITHOUT_HINT 4
#define BLOCKS_BEFORE_RETRY 200

// A poll reads the news within one run, and the loop ends before the poll has run twice.
#define RUNS_TO_ACT 2

// How far the thread may go without a poll: this many of its rounds, as a delay may grow, and a little more.
#define ROUNDS_OF_LEEWAY 4
#define LEAST_LEEWAY 2000

// Hints that are fewer instructions apart than this are most likely those of a wait.
#define CLOSE_HINTS 2000

typedef struct Spin {
  StepLog log;
  Runs runs[MOST_STEPS];
  Totals now;
  ULong start_position, start_hints;
  UInt shared_writes, variants;
  ULong stirred_loop; // the step at which the loop with news began, or 0 if none has any
  ULong held_from;    // the last step that is not held back
  ULong deadline;     // in instructions, for the next idle round

  // A loop that polls under a lock. Its calls are held back only at a standstill, as they cannot be recorded
  // late.
  Addr lock;
  Bool lock_rounds_are_still;
  Operation owed; // the acquisition, while the thread holds the lock and the trace does not know
  UWord lock_kind;
} Spin;

static Bool is_poll(const Step *step, UInt access) {
  const Site *site = &step->block->sites[access];
  return reads_value(site, step->addresses[access]) && site->use.fate != VALUE_UNUSED;
}

static ULong writes_by_others(const Thread *thread, const Step *step) {
  ULong sum = 0;
  for (UInt i = 0; step->block && i < step->block->accesses; i++) {
    Stamp write = is_poll(step, i) ? shadow_last_write(step->addresses[i] & ~NO_EFFECT) : 0;
    if (writer_of(write) != thread->number) sum += write;
  }
  return sum;
}

static void find_stirred_loop(Spin *spin) {
  spin->stirred_loop = 0;
  for (const Runs *poll = spin->runs; poll < spin->runs + spin->log.step_count; poll++) {
    ULong start = (poll->kind == ROUND_WORKS ? poll->first : poll->idle_since).steps;
    if (poll->stirred && (!spin->stirred_loop || start < spin->stirred_loop)) spin->stirred_loop = start;
  }
}

void spin_look_for_news(Thread *thread) {
  Spin *spin = thread->spin;
  if (!thread->watched) return;
  for (UInt step = 0; step < spin->log.step_count; step++) {
    Runs *poll = &spin->runs[step];
    ULong writes = poll->polls ? writes_by_others(thread, &spin->log.steps[step]) : poll->writes;
    if (writes == poll->writes) continue;
    poll->writes = writes;
    poll->has_had_news = True;
    if (poll->rounds > 0) poll->stirred = RUNS_TO_ACT;
  }
  find_stirred_loop(spin);
}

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
    else if (ended_it) widen(likely, &poll->first, &poll->latest);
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

static void settle(Thread *thread, const Block *exit) {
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
  thread->watched = thread->spinning = thread->revealed = False;
  thread->unchanged = 0;
}

void spin_settle(Thread *thread) {
  if (thread->watched) settle(thread, NULL);
}

static void start_watch(Thread *thread) {
  if (!thread->spin) thread->spin = VG_(calloc)("reprise.spin", 1, sizeof(Spin));
  Spin *spin = thread->spin;
  step_log_reset(&spin->log);
  spin->now = (Totals){0};
  spin->start_position = thread->position;
  spin->start_hints = thread->hints;
  spin->shared_writes = spin->variants = spin->stirred_loop = spin->deadline = spin->lock = 0;
  spin->lock_rounds_are_still = False;
  spin->owed = OP_NONE;
  thread->watched = True;
}

static void start_holding(Thread *thread) {
  close_reads(thread);
  step_log_start(&thread->spin->log);
  thread->spin->held_from = thread->spin->now.steps;
}

// Returns NO_STEP if a loop with this block is no spin, or if the block must not be held back.
static UInt add_step(Thread *thread, Block *block, const Addr *addresses) {
  Spin *spin = thread->spin;
  Runs runs = {.polls = !block};
  OwnMemory own = own_memory_of(thread);
  if (thread->hints == spin->start_hints && step_log_has_block(&spin->log, block) &&
      ++spin->variants > MOST_VARIANTS_WITHOUT_HINT)
    return NO_STEP;
  for (UInt i = 0; block && i <= block->accesses; i++) {
    const Site *site = &block->sites[i];
    runs.has_floats |= site->float_ops > 0;
    if (i == block->accesses) break;
    Addr address = addresses[i] & ~NO_EFFECT;
    if (changes_value(site, addresses[i])) {
      // Even a sleep makes atomic updates there, to let the thread be cancelled.
      if (is_own(own, address)) continue;
      if (site->kind == ACCESS_ATOMIC || ++spin->shared_writes > MOST_SHARED_WRITES) return NO_STEP;
      runs.writes_shared = True;
    } else if (reads_value(site, addresses[i])) {
      if (spin->log.logging && shadow_has_news(thread, address, site->size)) return NO_STEP;
      Stamp write = shadow_last_write(address);
      Bool is_loops_own = writer_of(write) == thread->number && position_of(write) > spin->start_position;
      runs.polls |= !is_loops_own && site->use.fate != VALUE_UNUSED;
    }
  }
  UInt step = step_log_add(&spin->log, block, addresses);
  if (step == NO_STEP) return NO_STEP;
  runs.writes = writes_by_others(thread, &spin->log.steps[step]);
  spin->runs[step] = runs;
  return step;
}

// Returns False if the loop has gone from idling to work.
static Bool end_round(Thread *thread, Runs *poll) {
  Spin *spin = thread->spin;
  RoundKind kind = judge_round(thread, poll, &spin->now, &spin->log, spin->runs);
  if (kind == ROUND_WORKS && poll->kind != ROUND_WORKS) return False;
  if (poll->kind == ROUND_WORKS) poll->idle_since = poll->latest;
  poll->kind = kind;
  poll->rounds++;
  poll->length = spin->now.instructions - poll->latest.instructions;
  if (poll->stirred && --poll->stirred == 0) find_stirred_loop(spin);
  if (kind == ROUND_WORKS) return True;
  thread->spinning = True;
  spin->deadline =
      VG_MAX(spin->deadline, thread->instructions + LEAST_LEEWAY + ROUNDS_OF_LEEWAY * poll->length);
  spin->lock_rounds_are_still |= spin->now.lock_calls != poll->latest.lock_calls;
  // The rest of the turn would be more of the same.
  if (kind == ROUND_STILL && !poll->stirred) forfeit_turn(thread);
  return True;
}

// Returns False if the step is past the end of the loop.
static Bool run_step(Thread *thread, UInt step) {
  Spin *spin = thread->spin;
  Runs *runs = &spin->runs[step];
  Totals *now = &spin->now;
  if (runs->last_run < spin->stirred_loop || step_log_is_full(&spin->log)) return False;
  if (thread->spinning && thread->instructions > spin->deadline) return False;
  now->steps++;
  now->float_steps += runs->has_floats;
  now->shared_writes += runs->writes_shared;
  if (runs->polls) {
    now->instructions = thread->instructions;
    now->hints = thread->hints;
    now->suspected = thread->suspected;
    if (runs->last_run == 0) runs->first = *now;
    else if (!end_round(thread, runs)) return False;
    runs->latest = *now;
  }
  runs->last_run = now->steps;
  step_log_note(&spin->log, step);
  return True;
}

static UInt take_step(Thread *thread, Block *block, const Addr *addresses) {
  if (!thread->watched) start_watch(thread);
  UInt step = step_log_find(&thread->spin->log, block, addresses);
  if (step == NO_STEP) step = add_step(thread, block, addresses);
  if (step != NO_STEP && run_step(thread, step)) return step;
  settle(thread, block);
  // After an atomic update, a wait is likely.
  if (step == NO_STEP && !(block && block->atomic))
    thread->watch_from = thread->position + BLOCKS_BEFORE_RETRY;
  return NO_STEP;
}

Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses) {
  if (take_step(thread, block, addresses) == NO_STEP) return False;
  Spin *spin = thread->spin;
  if (!spin->log.logging) {
    if (!thread->spinning || spin->lock_rounds_are_still) return False;
    record_block(thread, block, addresses);
    start_holding(thread);
    return True;
  }
  thread->held++;
  for (UInt i = 0; i < block->accesses; i++)
    if (changes_value(&block->sites[i], addresses[i]))
      shadow_write(thread, stamp_of(thread, thread->position + 1), addresses[i], block->sites[i].size);
  return True;
}

// Who holds the lock is not tracked here, so any failure counts as news: the next try may succeed.
void spin_note_failed_try(Thread *thread) {
  UInt step = take_step(thread, NULL, NULL);
  if (step == NO_STEP || thread->spin->runs[step].kind == ROUND_WORKS) return;
  thread->spin->runs[step].stirred = RUNS_TO_ACT;
  if (!thread->spin->stirred_loop) find_stirred_loop(thread->spin);
}

Bool spin_absorbs_lock_call(Thread *thread, Operation operation, Addr lock, UWord kind) {
  Spin *spin = thread->spin;
  if (!thread->watched) return False;
  Bool acquires = operation == OP_LOCKED || operation == OP_READ_LOCKED;
  Bool is_next_call = acquires ? !spin->owed && thread->locks_held == 0 : spin->owed != OP_NONE;
  spin->now.lock_calls++;
  if (spin->lock_rounds_are_still && lock == spin->lock && is_next_call) {
    if (!spin->log.logging) start_holding(thread);
    spin->owed = acquires ? operation : OP_NONE;
    spin->lock_kind = kind;
    return True;
  }
  if (spin->log.logging || (spin->lock && lock != spin->lock)) settle(thread, NULL);
  spin->lock = lock;
  return False;
}

void spin_note_hint(Thread *thread) {
  ULong apart = thread->instructions - thread->last_hint;
  if (thread->hints++ > 0 && apart < CLOSE_HINTS) thread->suspected += apart;
  thread->last_hint = thread->instructions;
  if (!thread->watched) start_watch(thread);
}

void spin_free(Thread *thread) {
  if (thread->spin) VG_(free)(thread->spin->log.surprises);
  VG_(free)(thread->spin);
  thread->spin = NULL;
}
