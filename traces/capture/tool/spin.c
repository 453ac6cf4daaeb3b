// SPDX-License-Identifier: GPL-2.0-or-later
// Spins. A loop that repeats the same blocks at the same addresses, and changes nothing beyond its own stack,
// is counted instead of recorded. Only its end tells what it was: if another thread's write ended it, it was
// a spin, and one dependency takes its place. Otherwise it was work, and every round is recorded after all.
#include "tool.h"

#include "pub_tool_guest.h"

#define MOST_STEPS 32
#define MOST_ADDRESSES 96
#define STACK_REACH 4096
#define BLOCKS_BEFORE_RETRY 200

// Registers are compared once in this many rounds.
#define ROUNDS_PER_CHECK 16
#define FIRST_REGISTER (__builtin_offsetof(VexGuestArchState, host_EvC_COUNTER) + sizeof(ULong))
#define REGISTER_BYTES (sizeof(VexGuestArchState) - FIRST_REGISTER)

typedef struct Spin {
  // One round of the loop.
  UInt steps, address_count;
  Block *blocks[MOST_STEPS];
  UInt first_address[MOST_STEPS];
  Addr addresses[MOST_ADDRESSES];
  const Site *sites[MOST_ADDRESSES];

  Bool closed;  // the round is known in full, and blocks are being held back
  ULong rounds; // held back, and `step` blocks more
  UInt step;
  ULong writes; // sums up the last writes to what it reads
  ULong
      stirred_for; // a round from which on a change of `writes`, or a failed try, is too old to have ended it
  Bool at_standstill;
  UChar registers[REGISTER_BYTES];
} Spin;

static Bool is_on_stack(const Thread *thread, Addr address) {
  return address - VG_(get_SP)(thread->tid) + STACK_REACH < 2 * STACK_REACH;
}

static Bool matches(const Spin *spin, UInt step, const Block *block, const Addr *addresses) {
  if (block != spin->blocks[step]) return False;
  for (UInt i = 0; i < block->accesses; i++)
    if (addresses[i] != spin->addresses[spin->first_address[step] + i]) return False;
  return True;
}

// False if a loop with this block is no spin.
static Bool add_step(const Thread *thread, Block *block, const Addr *addresses) {
  Spin *spin = thread->spin;
  if (spin->steps == MOST_STEPS || spin->address_count + block->accesses > MOST_ADDRESSES) return False;
  spin->first_address[spin->steps] = spin->address_count;
  spin->blocks[spin->steps++] = block;
  for (UInt i = 0; i < block->accesses; i++) {
    const Site *site = &block->sites[i];
    Bool changes = site->kind != ACCESS_READ && !(addresses[i] & NO_EFFECT);
    if (changes && (site->kind == ACCESS_ATOMIC || !is_on_stack(thread, addresses[i]))) return False;
    spin->sites[spin->address_count] = site;
    spin->addresses[spin->address_count++] = addresses[i];
  }
  return True;
}

static Bool is_poll(const Spin *spin, UInt access) {
  return spin->sites[access]->kind == ACCESS_READ || spin->addresses[access] & NO_EFFECT;
}

// Whether it reads anything but its own variables.
static Bool polls_anything(const Spin *spin) {
  for (UInt read = 0; read < spin->address_count; read++) {
    Bool own = !is_poll(spin, read);
    for (UInt i = 0; i < spin->address_count; i++)
      own |= spin->sites[i]->kind == ACCESS_WRITE && spin->addresses[i] == spin->addresses[read];
    if (!own) return True;
  }
  return False;
}

static ULong sum_of_writes(const Spin *spin) {
  ULong sum = 0;
  for (UInt i = 0; i < spin->address_count; i++)
    if (is_poll(spin, i)) sum += shadow_last_write(spin->addresses[i] & ~NO_EFFECT);
  return sum;
}

// The loop reads the news within a round, and leaves within the next.
static void stir(Spin *spin) { spin->stirred_for = spin->rounds + 2; }

static void look_for_writes(Spin *spin) {
  ULong writes = sum_of_writes(spin);
  if (writes != spin->writes) stir(spin);
  spin->writes = writes;
}

// If a round leaves even the registers as they were, the rest of the turn would be more of the same.
static void check_for_standstill(Thread *thread) {
  Spin *spin = thread->spin;
  UChar registers[REGISTER_BYTES];
  UInt phase = spin->rounds % ROUNDS_PER_CHECK;
  if (phase != 1 && phase != 2) return;
  VG_(get_shadow_regs_area)
  (thread->tid, phase == 1 ? spin->registers : registers, 0, FIRST_REGISTER, REGISTER_BYTES);
  if (phase == 1) return;
  spin->at_standstill = VG_(memcmp)(registers, spin->registers, REGISTER_BYTES) == 0;
  if (spin->at_standstill) forfeit_turn(thread);
}

static void record_steps(Thread *thread, UInt count) {
  const Spin *spin = thread->spin;
  for (UInt step = 0; step < count; step++)
    record_block(thread, spin->blocks[step], spin->addresses + spin->first_address[step]);
}

// Ends the watch, and records what was held back unless it was a spin.
void spin_settle(Thread *thread) {
  thread->unchanged = 0;
  if (!thread->watched) return;
  thread->watched = False;
  Spin *spin = thread->spin;
  if (!spin->closed) return;
  look_for_writes(spin);
  if (spin->rounds < spin->stirred_for) {
    for (UInt i = 0; i < spin->address_count; i++)
      if (is_poll(spin, i)) shadow_read(thread, spin->addresses[i] & ~NO_EFFECT, spin->sites[i]->size);
  } else {
    for (ULong round = 0; round < spin->rounds; round++) record_steps(thread, spin->steps);
  }
  record_steps(thread, spin->step);
}

// The process ends. A loop at a standstill was waiting for something that never came.
void spin_cut_short(Thread *thread) {
  if (thread->watched && thread->spin->at_standstill) stir(thread->spin);
  spin_settle(thread);
}

void spin_note_failed_try(Thread *thread) {
  if (thread->watched) stir(thread->spin);
}

static void start_watch(Thread *thread) {
  if (!thread->spin) thread->spin = VG_(malloc)("reprise.spin", sizeof(Spin));
  Spin *spin = thread->spin;
  spin->steps = spin->address_count = spin->step = 0;
  spin->rounds = spin->stirred_for = 0;
  spin->closed = spin->at_standstill = False;
  thread->watched = True;
}

static Bool give_up(Thread *thread) {
  thread->watched = False;
  thread->unchanged = -BLOCKS_BEFORE_RETRY;
  return False;
}

// Whether the block is held back. If not, the caller records it.
Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses) {
  if (!thread->watched) start_watch(thread);
  Spin *spin = thread->spin;
  if (!spin->closed) {
    if (spin->steps == 0 || !matches(spin, 0, block, addresses))
      return add_step(thread, block, addresses) ? False : give_up(thread);
    if (!polls_anything(spin)) return give_up(thread);
    spin->closed = True;
    spin->writes = sum_of_writes(spin);
  } else if (!matches(spin, spin->step, block, addresses)) {
    spin_settle(thread);
    return False;
  }
  if (++spin->step == spin->steps) {
    spin->step = 0;
    spin->rounds++;
    look_for_writes(spin);
    check_for_standstill(thread);
  }
  return True;
}
