// SPDX-License-Identifier: GPL-2.0-or-later
#include "accesses.h"

#include "open-reads.h"
#include "shadow.h"
#include "stream.h"

// A thread that holds a lock for longer than this is doing more than an update, and is tracked as any other.
#define LONGEST_SECTION_BLOCKS 65536

// How long after a read a compare-and-swap may come, and be one update with it.
#define BLOCKS_TO_SWAP 4

// A wrapper keeps at least this much on the stack, for the arguments that it hands on.
#define WRAPPER_FRAME_BYTES 128

void enter_section(Thread *thread) {
  thread->locks_held++;
  thread->section_stack = VG_(get_SP)(thread->tid);
  thread->section_end = thread->position + LONGEST_SECTION_BLOCKS;
  if (threads_are_many()) open_reads_after_lock();
}

void leave_section(Thread *thread) {
  if (thread->locks_held > 0 && --thread->locks_held == 0) thread->section_end = 0;
}

// The frames of what the critical section calls. Older frames may hold variables that other threads share.
static Bool is_temporary(const Thread *thread, Addr address, Addr stack) {
  return is_near(address, stack) && address < thread->section_stack + WRAPPER_FRAME_BYTES;
}

static RARE void track_updates(Thread *thread, const Block *block, const Addr *addresses) {
  Bool in_section = thread->position <= thread->section_end;
  if (!in_section && (thread->section_end || thread->position > last_open_read() + BLOCKS_TO_SWAP)) {
    close_reads(thread);
    thread->section_end = 0;
  }
  Stamp write = stamp_of(thread, thread->position);
  Addr stack = VG_(get_SP)(thread->tid);
  for (UInt i = 0; i < block->accesses; i++) {
    const Site *site = &block->sites[i];
    Addr address = addresses[i] & ~NO_EFFECT;
    if (reads_value(site, addresses[i])) {
      Bool may_be_updated = in_section && !is_temporary(thread, address, stack);
      if (may_be_updated || !shadow_read(thread, address, site->size, True))
        open_read(thread, address, site->size, &site->use);
    } else if (!changes_value(site, addresses[i])) {
      continue;
    } else if (site->kind == ACCESS_ATOMIC) {
      update_after_reads(thread, write, address, site->size, &site->use);
    } else if (in_section) {
      write_after_reads(thread, write, address, site->size);
    } else {
      shadow_write(thread, write, address, site->size);
    }
  }
}

static inline void track(Thread *thread, const Block *block, const Addr *addresses) {
  Stamp write = stamp_of(thread, thread->position);
  for (UInt i = 0; i < block->accesses; i++) {
    const Site *site = &block->sites[i];
    Addr address = addresses[i];
    if (UNLIKELY(address & NO_EFFECT)) continue;
    if (site->kind == ACCESS_WRITE) shadow_write(thread, write, address, site->size);
    else if (site->kind == ACCESS_READ && UNLIKELY(!shadow_read(thread, address, site->size, True)))
      open_read(thread, address, site->size, &site->use);
  }
}

HOT void record_block(Thread *thread, Block *block, const Addr *addresses) {
  thread->position++;
  // The first creation orders all that came before it, so until then there is nothing to track.
  if (threads_are_many()) {
    if (UNLIKELY(block->atomic || open_read_count > 0 || thread->section_end))
      track_updates(thread, block, addresses);
    else track(thread, block, addresses);
  }
  stream_block(thread, block, addresses);
}

void record_held_block(Thread *thread, Block *block, const Addr *addresses) {
  Stamp write = stamp_of(thread, ++thread->position);
  for (UInt i = 0; i < block->accesses; i++) {
    const Site *site = &block->sites[i];
    // Another thread may have written the bytes since.
    if (changes_value(site, addresses[i]) && writer_of(shadow_last_write(addresses[i])) == thread->number)
      shadow_write(thread, write, addresses[i], site->size);
  }
  stream_block(thread, block, addresses);
}
