// SPDX-License-Identifier: GPL-2.0-or-later
#include "open-reads.h"

#include "dependencies.h"
#include "protocol.h"
#include "shadow.h"
#include "stream.h"
#include "updates.h"

#define MOST_READS 512
#define BUCKETS 1024

typedef struct {
  WordUse word; // its size is 0 once it is closed
  UShort next;  // in its bucket
} OpenRead;

UInt open_read_count;

// Oldest first, from 1, and hashed by their cells.
static OpenRead reads[1 + MOST_READS];
static UShort buckets[BUCKETS];
static ULong latest_position;

static UShort *bucket_of(Addr address) { return &buckets[address / CELL_BYTES % BUCKETS]; }

static void close_read(Thread *thread, WordUse *word) {
  if (word->write) apply_update(thread, word);
  else if (word->size > 0) shadow_read(thread, word->address, word->size, False);
  word->size = word->write = 0;
}

void close_reads(Thread *thread) {
  for (UInt i = 1; i <= open_read_count; i++) {
    *bucket_of(reads[i].word.address) = 0;
    close_read(thread, &reads[i].word);
  }
  open_read_count = 0;
  depending_at_mark = False;
}

static Bool overlaps(const WordUse *word, Addr address, UInt size) {
  return word->address < address + size && address < word->address + word->size;
}

// The open read of just these bytes, if there is one. Any that only overlap them are closed.
static WordUse *find(Thread *thread, Addr address, UInt size) {
  for (UInt i = *bucket_of(address); i != 0; i = reads[i].next) {
    WordUse *word = &reads[i].word;
    if (word->address == address && word->size == size) return word;
    if (overlaps(word, address, size)) close_read(thread, word);
  }
  return NULL;
}

// Keeps the use that tells most about the thread's interest in the value.
static void add_use(WordUse *word, const ValueUse *use) {
  ValueUse before = word->use;
  if (use->fate > before.fate) word->use = *use;
  word->use.direction = before.direction | use->direction;
  word->use.found = before.found | use->found;
}

void open_reads_after_lock(void) { depending_at_mark = True; }

ULong last_open_read(void) { return latest_position; }

RARE void open_read(Thread *thread, Addr address, UInt size, const ValueUse *use) {
  latest_position = thread->position;
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    UInt bytes = bytes_in_cell(address, end);
    WordUse *word = find(thread, address, bytes);
    if (word) {
      // After a read, a load-exclusive only checks that the value is unchanged, as a compare-and-swap does.
      if (use->form != ATOMIC_LOAD_EXCLUSIVE) add_use(word, use);
      continue;
    }
    if (open_read_count == MOST_READS) close_reads(thread);
    if (!depending_at_mark) stream_operation(thread, OP_MARK, 0, 0);
    depending_at_mark = True;
    reads[++open_read_count] =
        (OpenRead){{.address = address, .size = bytes, .use = *use}, *bucket_of(address)};
    *bucket_of(address) = open_read_count;
  }
}

void write_after_reads(Thread *thread, Stamp write, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    UInt bytes = bytes_in_cell(address, end);
    WordUse *word = find(thread, address, bytes);
    if (word) word->write = write;
    else shadow_write(thread, write, address, bytes);
  }
}

// A compare-and-swap first tests its result only to try again. What the thread makes of the value shows in
// later tests, and in the read that gave it: a load, or a failure of the same instruction.
static void take_use_from_look(WordUse *update, const WordUse *look) {
  Bool has_failed = look && look->use.form == ATOMIC_COMPARE_AND_SWAP;
  update->expects_value = !look || (has_failed && look->use.code != update->use.code);
  ValueUse afterwards = {.found = update->use.found, .fate = update->use.found ? VALUE_KEPT : VALUE_UNUSED};
  update->use = look && !has_failed ? look->use : afterwards;
  add_use(update, &afterwards);
}

// Code such as C++'s shared_ptr looks for one special value before an update, so as to skip that. If the
// value is any other, the thread has learnt nothing.
static void drop_vain_looks(Thread *thread, Addr address, UInt size) {
  for (UInt i = *bucket_of(address); i != 0; i = reads[i].next) {
    WordUse *look = &reads[i].word;
    if (look->write || look->use.found != FOUND_UNEQUAL || !overlaps(look, address, size)) continue;
    shadow_read(thread, look->address, look->size, True);
    look->size = 0;
  }
}

void update_after_reads(Thread *thread, Stamp write, Addr address, UInt size, const ValueUse *use) {
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    WordUse update = {.address = address, .size = bytes_in_cell(address, end), .use = *use, .write = write};
    if (use->form == ATOMIC_ARITHMETIC) drop_vain_looks(thread, address, update.size);
    WordUse *look = find(thread, address, update.size);
    if (use->form == ATOMIC_COMPARE_AND_SWAP) {
      take_use_from_look(&update, look);
      if (look && !look->write) look->size = 0;
    }
    if (look) close_read(thread, look);
    if (use->form != ATOMIC_EXCHANGE) {
      apply_update(thread, &update);
      continue;
    }
    // An exchange is a read, if anyone wants the old value, and a plain write.
    if (use->fate != VALUE_UNUSED) shadow_read(thread, address, update.size, False);
    shadow_write(thread, write, address, update.size);
  }
}
