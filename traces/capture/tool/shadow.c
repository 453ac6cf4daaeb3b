// SPDX-License-Identifier: GPL-2.0-or-later
#include "shadow.h"

#include "dependencies.h"

// A cell is a Stamp, with a bit for each of its bytes that were written. If its bytes have several writers,
// it instead points to eight parts, one for each byte. A part is a Stamp, or points to an UpdatedWord.
typedef ULong Cell;
#define ALL_BYTES 0xffU
#define SPLIT (1ULL << 63)
#define UPDATED (1ULL << 62)

static inline Cell *parts_of(Cell cell) { return (Cell *)(cell & ~SPLIT); }
static inline UpdatedWord *word_of(Cell part) { return (UpdatedWord *)(part & ~UPDATED); }

// Three levels of 16 bits of the address each. A page exists once something in it is written.
#define FAN_OUT 65536UL
#define PAGE_CELLS (FAN_OUT / CELL_BYTES)
static Cell **directories[FAN_OUT];

static inline Cell *find_cell(Addr address) {
  Cell **directory = directories[(address >> 32) % FAN_OUT];
  Cell *page = directory ? directory[(address >> 16) % FAN_OUT] : NULL;
  return page ? page + address % FAN_OUT / CELL_BYTES : NULL;
}

static Cell *obtain_cell(Addr address) {
  Cell *cell = find_cell(address);
  if (LIKELY(cell != NULL)) return cell;
  Cell ***directory = &directories[(address >> 32) % FAN_OUT];
  if (!*directory) *directory = VG_(calloc)("reprise.directory", FAN_OUT, sizeof(Cell *));
  (*directory)[(address >> 16) % FAN_OUT] = VG_(calloc)("reprise.page", PAGE_CELLS, sizeof(Cell));
  return find_cell(address);
}

// Which bytes of the cell of `address` lie from there up to `end`, as a mask.
static inline UInt bytes_covered(Addr address, Addr end) {
  return ((1U << bytes_in_cell(address, end)) - 1) << address % CELL_BYTES;
}

static Cell part_of(Cell cell, UInt byte) {
  if (cell & SPLIT) return parts_of(cell)[byte];
  return cell >> byte & 1 ? cell & ~(Cell)ALL_BYTES : 0;
}

static Cell *split(Cell *cell) {
  if (*cell & SPLIT) return parts_of(*cell);
  Cell *parts = VG_(malloc)("reprise.parts", CELL_BYTES * sizeof(Cell));
  for (UInt i = 0; i < CELL_BYTES; i++) parts[i] = part_of(*cell, i);
  *cell = (Cell)parts | SPLIT;
  return parts;
}

// Makes an updated word plain bytes again. A thread that overwrites it, as the last to reach a barrier resets
// the count, relies on all the updates being over.
static void dissolve(Cell *parts, UInt byte, Thread *overwriter) {
  if (!(parts[byte] & UPDATED)) return;
  UpdatedWord *word = word_of(parts[byte]);
  if (overwriter) depend_on_updates(word, overwriter);
  for (UInt i = 0; i < word->size; i++) parts[word->first_byte + i] = word->latest;
  free_updated_word(word);
}

static void write_shared(Thread *thread, Cell *cell, Stamp write, UInt bytes) {
  Cell *parts = split(cell);
  for (UInt i = 0; i < CELL_BYTES; i++) {
    if (!(bytes >> i & 1)) continue;
    dissolve(parts, i, thread);
    parts[i] = write;
  }
  if (bytes != ALL_BYTES) return;
  VG_(free)(parts);
  *cell = write | bytes;
}

static RARE void write_bytes(Thread *thread, Stamp write, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    Cell *cell = obtain_cell(address);
    UInt bytes = bytes_covered(address, end);
    UInt kept = *cell & ALL_BYTES & ~bytes;
    if (UNLIKELY(*cell & SPLIT || (kept && writer_of(*cell) != thread->number)))
      write_shared(thread, cell, write, bytes);
    else *cell = write | kept | bytes;
  }
}

void shadow_write(Thread *thread, Stamp write, Addr address, UInt size) {
  Cell *cell = size == CELL_BYTES && address % CELL_BYTES == 0 ? find_cell(address) : NULL;
  if (cell && !(*cell & SPLIT)) *cell = write | ALL_BYTES;
  else write_bytes(thread, write, address, size);
}

static Bool read_parts(Thread *thread, const Cell *parts, UInt bytes, Bool may_defer) {
  Bool done = True;
  Cell before = 0;
  for (; bytes; bytes &= bytes - 1) {
    UInt i = __builtin_ctz(bytes);
    if (parts[i] == before) continue;
    before = parts[i];
    if (!(parts[i] & UPDATED)) {
      depend(thread, parts[i]);
      continue;
    }
    const UpdatedWord *word = word_of(parts[i]);
    depend(thread, word->base);
    if (!may_defer) depend_on_updates(word, thread);
    else if (has_unknown_update(word, thread)) done = False;
  }
  return done;
}

static RARE Bool read_bytes(Thread *thread, Addr address, UInt size, Bool may_defer) {
  Bool done = True;
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    const Cell *cell = find_cell(address);
    if (!cell) continue;
    UInt bytes = bytes_covered(address, end);
    if (UNLIKELY(*cell & SPLIT)) done &= read_parts(thread, parts_of(*cell), bytes, may_defer);
    else if (*cell & bytes) depend(thread, *cell);
  }
  return done;
}

// Most reads lie within one cell, and find there nothing new, whichever of its bytes they take.
Bool shadow_read(Thread *thread, Addr address, UInt size, Bool may_defer) {
  if (LIKELY(address % CELL_BYTES + size <= CELL_BYTES)) {
    const Cell *cell = find_cell(address);
    if (!cell || LIKELY(!(*cell & SPLIT) && is_known(thread, *cell))) return True;
  }
  return read_bytes(thread, address, size, may_defer);
}

static Cell part_at(Addr address) {
  const Cell *cell = find_cell(address);
  return cell ? part_of(*cell, address % CELL_BYTES) : 0;
}

Bool shadow_has_news(const Thread *thread, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address++) {
    Cell part = part_at(address);
    if (!is_known(thread, part & UPDATED ? word_of(part)->base : part)) return True;
    if (part & UPDATED && has_unknown_update(word_of(part), thread)) return True;
  }
  return False;
}

ULong shadow_last_write(Addr address) {
  Cell part = part_at(address);
  return part & UPDATED ? word_of(part)->latest : part;
}

UpdatedWord *shadow_updated_word(Thread *thread, Addr address, UInt size) {
  Cell *parts = split(obtain_cell(address));
  UInt first = address % CELL_BYTES;
  if (parts[first] & UPDATED) {
    UpdatedWord *word = word_of(parts[first]);
    if (word->first_byte == first && word->size == size) return word;
  }
  for (UInt i = first; i < first + size; i++) dissolve(parts, i, thread);
  read_parts(thread, parts, bytes_covered(address, address + size), False);
  UpdatedWord *word = new_updated_word(parts[first], first, size);
  for (UInt i = first; i < first + size; i++) parts[i] = (Cell)word | UPDATED;
  return word;
}

static void clear_cells(Cell *cells, SizeT count) {
  for (Cell *cell = cells; cell < cells + count; cell++) {
    if (*cell & SPLIT) {
      for (UInt i = 0; i < CELL_BYTES; i++) dissolve(parts_of(*cell), i, NULL);
      VG_(free)(parts_of(*cell));
    }
    *cell = 0;
  }
}

void shadow_forget(Addr start, SizeT size) {
  for (Addr address = start, end = start + size, next; address < end; address = next) {
    Cell **directory = directories[(address >> 32) % FAN_OUT];
    Addr span = directory ? FAN_OUT : FAN_OUT * FAN_OUT;
    next = VG_MIN((address | (span - 1)) + 1, end);
    Cell *cells = find_cell(address);
    if (!cells) continue;
    clear_cells(cells, (next - address) / CELL_BYTES);
    if (next - address < FAN_OUT) continue;
    VG_(free)(cells);
    directory[(address >> 16) % FAN_OUT] = NULL;
  }
}

void shadow_forget_all(void) { shadow_forget(0, FAN_OUT * FAN_OUT * FAN_OUT); }
