// SPDX-License-Identifier: GPL-2.0-or-later
#include "spin.h"

#include "open-reads.h"
#include "scheduler.h"
#include "shadow.h"
#include "spin-state.h"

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

static ULong writes_by_others(const Thread *thread, const Step *step) {
  ULong sum = 0;
  for (UInt i = 0; step->block && i < step->block->accesses; i++) {
    Stamp write = is_poll(step, i) ? shadow_last_write(step->addresses[i] & ~NO_EFFECT) : 0;
    if (writer_of(write) != thread->number) sum += write;
  }
  return sum;
}

static Bool is_overwritten(const Thread *thread, const Step *step) {
  for (UInt i = 0; step->block && i < step->block->accesses; i++) {
    Addr address = step->addresses[i];
    if (changes_value(&step->block->sites[i], address) &&
        writer_of(shadow_last_write(address)) != thread->number)
      return True;
  }
  return False;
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
    spin->is_contended |= is_overwritten(thread, &spin->log.steps[step]);
    ULong writes = poll->polls ? writes_by_others(thread, &spin->log.steps[step]) : poll->writes;
    if (writes == poll->writes) continue;
    poll->writes = writes;
    poll->has_had_news = True;
    if (poll->rounds > 0) poll->stirred = RUNS_TO_ACT;
  }
  find_stirred_loop(spin);
}

static void settle(Thread *thread, const Block *exit) {
  spin_release(thread, exit);
  thread->watched = False;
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
  spin->is_contended = spin->forfeit_is_due = False;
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
      if (spin->log.logging && shadow_has_news(thread, address, site->size)) return NO_STEP;
      // Even a sleep makes atomic updates of thread-local storage, to let the thread be cancelled.
      if (is_near(address, own.storage)) continue;
      if (site->kind == ACCESS_ATOMIC) return NO_STEP;
      if (is_near(address, own.stack)) continue;
      if (++spin->shared_writes > MOST_SHARED_WRITES) return NO_STEP;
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

static Bool holds_lock(const Thread *thread) { return thread->locks_held > 0 || thread->spin->owed; }

// Returns False if a wait has ended.
static Bool end_round(Thread *thread, Runs *poll) {
  Spin *spin = thread->spin;
  RoundKind kind = judge_round(thread, poll, &spin->now, &spin->log, spin->runs);
  if (kind == ROUND_WORKS && poll->kind != ROUND_WORKS) spin_release(thread, NULL);
  if (!thread->watched) return False;
  if (poll->kind == ROUND_WORKS) poll->idle_since = poll->latest;
  poll->kind = kind;
  poll->rounds++;
  poll->length = spin->now.instructions - poll->latest.instructions;
  if (poll->stirred && --poll->stirred == 0) {
    poll->first = spin->now;
    poll->rounds_before_first = poll->rounds;
    find_stirred_loop(spin);
  }
  if (kind == ROUND_WORKS) return True;
  thread->spinning = True;
  spin->deadline =
      VG_MAX(spin->deadline, thread->instructions + LEAST_LEEWAY + ROUNDS_OF_LEEWAY * poll->length);
  Bool locks = spin->now.lock_calls != poll->latest.lock_calls;
  spin->lock_rounds_are_still |= locks;
  if (kind != ROUND_STILL || poll->stirred) return True;
  // The rest of the turn would be more of the same.
  if (locks && holds_lock(thread)) spin->forfeit_is_due = True;
  else forfeit_turn(thread);
  return True;
}

// Returns False if the step is past the end of the loop.
static Bool run_step(Thread *thread, UInt step) {
  Spin *spin = thread->spin;
  Runs *runs = &spin->runs[step];
  Totals *now = &spin->now;
  if (runs->last_run < spin->stirred_loop || step_log_is_full(&spin->log)) return False;
  if (thread->spinning && thread->instructions > spin->deadline) spin_release(thread, NULL);
  if (!thread->watched || (spin->is_contended && spin->log.logging)) return False;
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
  if (thread->watched) settle(thread, block);
  // After an atomic update, a wait is likely.
  if (step == NO_STEP && !(block && block->atomic))
    thread->watch_from = thread->position + BLOCKS_BEFORE_RETRY;
  return NO_STEP;
}

Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses) {
  if (take_step(thread, block, addresses) == NO_STEP) return False;
  Spin *spin = thread->spin;
  if (!spin->log.logging) {
    if (!thread->spinning || spin->lock_rounds_are_still || spin->is_contended) return False;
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

// Two threads that each hold one lock and try for the other's would never get on, if each gave up its turns
// with its own lock held.
void spin_before_acquiring(Thread *thread) {
  if (!thread->watched || !thread->spin->forfeit_is_due || holds_lock(thread)) return;
  thread->spin->forfeit_is_due = False;
  forfeit_turn(thread);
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

void spin_note_clock_read(Thread *thread) { thread->hints++; }

void spin_note_hint(Thread *thread) {
  ULong apart = thread->instructions - thread->last_hint;
  thread->hints++;
  if (thread->last_hint > 0 && apart < CLOSE_HINTS) thread->suspected += apart;
  thread->last_hint = thread->instructions;
  if (!thread->watched) start_watch(thread);
}

void spin_free(Thread *thread) {
  if (thread->spin) VG_(free)(thread->spin->log.surprises);
  VG_(free)(thread->spin);
  thread->spin = NULL;
}
