// SPDX-License-Identifier: GPL-2.0-or-later
// What happens each time a block has run: the hot path of the tool.
#include "tool.h"

#define LINE_BYTES 64

// A hint that the thread spins takes about as long as this many instructions.
#define PAUSE_TICKS 100

// Instrumented code leaves the addresses of a block's accesses here.
Addr block_addresses[MOST_ACCESSES];

// The load before a compare-and-swap is part of the same update, and must not chain the threads either.
static Bool is_updated_atomically(const Block *block, const Addr *addresses, Addr address) {
  for (UInt i = 0; i < block->accesses; i++)
    if (block->sites[i].kind == ACCESS_ATOMIC && addresses[i] == address) return True;
  return False;
}

void record_block(Thread *thread, Block *block, const Addr *addresses) {
  thread->position++;
  // The first creation orders all that came before it, so until then there is nothing to track.
  if (threads_are_many()) {
    for (UInt i = 0; i < block->accesses; i++) {
      const Site *site = &block->sites[i];
      Addr address = addresses[i];
      if (UNLIKELY(address & NO_EFFECT)) continue;
      if (site->kind == ACCESS_WRITE || site->kind == ACCESS_ATOMIC)
        shadow_write(thread, address, site->size);
      else if (LIKELY(!block->atomic) || !is_updated_atomically(block, addresses, address))
        shadow_read(thread, address, site->size);
    }
  }
  stream_block(thread, block, addresses);
}

Bool is_recorded(const Thread *thread) { return region_open && !thread->hidden && !thread->binding; }

static inline void submit(Thread *thread, Block *block, const Addr *addresses) {
  if (threads_are_many()) {
    UWord signature = 0;
    for (UInt i = 0; i < block->accesses; i++) signature += addresses[i];
    thread->unchanged = signature == block->facts.signature ? thread->unchanged + 1 : 0;
    block->facts.signature = signature;
    if (UNLIKELY(thread->watched || thread->unchanged >= SPIN_SUSPICION) &&
        spin_absorbs(thread, block, addresses))
      return;
  }
  record_block(thread, block, addresses);
}

void block_ran(Block *block) {
  Thread *thread = current;
  thread->clock += block->instructions + (block->pauses ? PAUSE_TICKS : 0);
  if (UNLIKELY(block->atomic) && !thread->hidden) shorten_turn(thread);
  if (LIKELY(is_recorded(thread))) submit(thread, block, block_addresses);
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
