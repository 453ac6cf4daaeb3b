// SPDX-License-Identifier: GPL-2.0-or-later
#include "rounds.h"

#include "accesses.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_guest.h"

#define LONGEST_SHORT_ROUND 100
#define MOST_INSTRUCTIONS_PER_HINT 500

// Looking at the variables costs as much as a hundred instructions. Unless rounds are long, it is done
// throughout the first cycle of rounds, and then at the start of each cycle.
#define LONG_ROUND 1000
#define ROUNDS_PER_CYCLE 16
#define LOOKS_PER_CYCLE 3

#define FIRST_REGISTER (offsetof(VexGuestArchState, host_EvC_COUNTER) + sizeof(ULong))
#define REGISTER_WORDS ((sizeof(VexGuestArchState) - FIRST_REGISTER) / sizeof(ULong))

// The hash is linear: if every variable grows by a constant in each round, so does the hash.
static ULong mix(ULong hash, ULong word) { return (hash + word) * 0x9e3779b97f4a7c15; }

static ULong mix_memory(ULong hash, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address += sizeof(ULong)) {
    ULong word = 0;
    VG_(memcpy)(&word, (const void *)address, VG_MIN(end - address, sizeof word));
    hash = mix(hash, word);
  }
  return hash;
}

// The registers, and the memory that the round has written.
static ULong hash_of_variables(const Thread *thread, const Runs *poll, const StepLog *log, const Runs *all) {
  ULong registers[REGISTER_WORDS], hash = 0;
  VG_(get_shadow_regs_area)(thread->tid, (UChar *)registers, 0, FIRST_REGISTER, sizeof registers);
  for (UInt i = 0; i < REGISTER_WORDS; i++) hash = mix(hash, registers[i]);
  for (UInt number = 0; number < log->step_count; number++) {
    const Step *step = &log->steps[number];
    if (!step->block || all[number].last_run < poll->latest.steps) continue;
    for (UInt i = 0; i < step->block->accesses; i++) {
      const Site *site = &step->block->sites[i];
      Addr address = step->addresses[i];
      if (changes_value(site, address) && VG_(am_is_valid_for_client)(address, site->size, VKI_PROT_READ))
        hash = mix_memory(hash, address, site->size);
    }
  }
  return hash;
}

static RoundKind judge_by_variables(Runs *poll, ULong state) {
  ULong change = state - poll->state;
  Bool is_still = poll->states_known >= 1 && change == 0;
  Bool counts = poll->states_known >= 2 && (change == poll->state_change || change == 2 * poll->state_change);
  poll->state = state;
  poll->state_change = change;
  poll->states_known = VG_MIN(poll->states_known + 1, 2);
  return is_still ? ROUND_STILL : counts ? ROUND_COUNTS : ROUND_WORKS;
}

RoundKind judge_round(const Thread *thread, Runs *poll, const Totals *now, const StepLog *log,
                      const Runs *all) {
  const Totals *then = &poll->latest;
  ULong length = now->instructions - then->instructions, hints = now->hints - then->hints;
  Bool locks = now->lock_calls != then->lock_calls;
  Bool is_plain =
      !locks && now->float_steps == then->float_steps && now->shared_writes == then->shared_writes;
  Bool idles = (is_plain && length <= LONGEST_SHORT_ROUND) ||
               (!locks && hints > 0 && length <= hints * MOST_INSTRUCTIONS_PER_HINT);

  RoundKind kind = ROUND_WORKS;
  Bool rests_on_variables = !idles && poll->kind != ROUND_WORKS;
  Bool is_due = poll->rounds < ROUNDS_PER_CYCLE || poll->rounds % ROUNDS_PER_CYCLE < LOOKS_PER_CYCLE;
  if (rests_on_variables || is_due || length >= LONG_ROUND)
    kind = judge_by_variables(poll, hash_of_variables(thread, poll, log, all));
  else poll->states_known = 0;
  if (kind == ROUND_COUNTS && !is_plain) kind = ROUND_WORKS;
  if (idles && poll->kind == ROUND_STILL && poll->states_known < 2) return ROUND_STILL;
  if (idles) return VG_MAX(kind, ROUND_IDLES);
  // The pattern breaks for a round as a delay reaches its limit, and as news is read that does not end the
  // wait.
  Bool may_break = poll->stirred || (poll->kind == ROUND_COUNTS && !poll->has_broken);
  poll->has_broken = kind == ROUND_WORKS;
  return poll->has_broken && may_break && length <= 2 * poll->length ? poll->kind : kind;
}
