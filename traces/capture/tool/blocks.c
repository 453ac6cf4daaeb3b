// SPDX-License-Identifier: GPL-2.0-or-later
#include "blocks.h"

#include "accesses.h"
#include "region.h"
#include "scheduler.h"
#include "spin.h"
#include "visibility.h"

#define LINE_BYTES 64

// A hint that the thread spins takes about as long as this many instructions.
#define PAUSE_TICKS 100

Addr block_addresses[MOST_ACCESSES];

Bool is_recorded(const Thread *thread) { return region_open && !thread->hidden && !thread->binding; }

static inline void submit(Thread *thread, Block *block, const Addr *addresses) {
  if (threads_are_many()) {
    UWord signature = 0;
    for (UInt i = 0; i < block->accesses; i++) signature += addresses[i];
    thread->unchanged = signature == block->facts.signature ? thread->unchanged + 1 : 0;
    block->facts.signature = signature;
    thread->instructions += block->instructions;
    if (UNLIKELY(block->pauses)) spin_note_hint(thread);
    Bool suspect = thread->unchanged >= SPIN_SUSPICION && thread->position >= thread->watch_from;
    if (UNLIKELY(thread->watched || suspect) && spin_absorbs(thread, block, addresses)) return;
  }
  record_block(thread, block, addresses);
}

void block_ran(Block *block) {
  Thread *thread = current;
  thread->clock += block->instructions + (block->pauses ? PAUSE_TICKS : 0);
  Bool is_shown = follow_visibility(thread, block);
  if (UNLIKELY(block->atomic) && is_shown) {
    shorten_turn(thread);
    thread->watch_from = 0;
  }
  if (LIKELY(is_shown && region_open && !thread->binding)) submit(thread, block, block_addresses);
  else if (!region_open) thread->outside_region += block->instructions;
  if (UNLIKELY(thread->clock >= turn_deadline)) end_turn_soon(thread);
}

// A buffer of a system call: each line of it is a block of one access and no instructions.
void record_buffer(Thread *thread, Addr start, SizeT size, Bool write) {
  static Block *by_shape[2][LINE_BYTES + 1];
  if (!is_recorded(thread)) return;
  for (Addr address = start, end = start + size; address < end;) {
    UInt bytes = VG_MIN(end - address, LINE_BYTES - address % LINE_BYTES);
    Block **block = &by_shape[write][bytes];
    if (!*block) {
      *block = new_block(1);
      (*block)->sites[0] = (Site){.kind = write ? ACCESS_WRITE : ACCESS_READ, .size = bytes};
    }
    thread->clock++;
    submit(thread, *block, &address);
    address += bytes;
  }
}
