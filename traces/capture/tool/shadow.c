// SPDX-License-Identifier: GPL-2.0-or-later
// The last writer of every byte, from which come the dependencies between threads.
#include "tool.h"

// A cell stands for eight aligned bytes. It holds which of them were written, by which thread, and how many
// blocks that thread had run. If threads share the eight, it points to eight cells of one byte each instead.
typedef ULong Cell;
#define CELL_BYTES 8
#define ALL_BYTES 0xffU
#define WRITER_SHIFT 8
#define POSITION_SHIFT 24
#define SPLIT (1ULL << 63)

static inline UInt writer_of(Cell cell) { return (cell >> WRITER_SHIFT) % MOST_THREADS; }
static inline ULong position_of(Cell cell) { return cell >> POSITION_SHIFT; }
static inline Cell *parts_of(Cell cell) { return (Cell *)(cell & ~SPLIT); }

// Three levels of 16 bits of the address each. A page exists once something in it is written.
#define FAN_OUT 65536UL
#define PAGE_CELLS (FAN_OUT / CELL_BYTES)
static Cell **directories[FAN_OUT];

static inline Cell *find_cell(Addr address) {
  Cell **directory = directories[(address >> 32) % FAN_OUT];
  Cell *page = directory ? directory[(address >> 16) % FAN_OUT] : NULL;
  return page ? page + address % FAN_OUT / CELL_BYTES : NULL;
}

static Cell *make_cell(Addr address) {
  Cell ***directory = &directories[(address >> 32) % FAN_OUT];
  if (!*directory) *directory = VG_(calloc)("reprise.directory", FAN_OUT, sizeof(Cell *));
  (*directory)[(address >> 16) % FAN_OUT] = VG_(calloc)("reprise.page", PAGE_CELLS, sizeof(Cell));
  return find_cell(address);
}

// Which bytes of the cell of `address` lie from there up to `end`.
static inline UInt bytes_covered(Addr address, Addr end) {
  UInt count = VG_MIN(end - address, CELL_BYTES);
  return (((1U << count) - 1) << address % CELL_BYTES) & ALL_BYTES;
}

static inline Addr next_cell(Addr address) { return (address | (CELL_BYTES - 1)) + 1; }

static void write_shared(Cell *cell, Cell stamp, UInt bytes) {
  if (bytes == ALL_BYTES) {
    VG_(free)(parts_of(*cell));
    *cell = stamp | bytes;
    return;
  }
  if (!(*cell & SPLIT)) {
    Cell *parts = VG_(malloc)("reprise.parts", CELL_BYTES * sizeof(Cell));
    for (UInt i = 0; i < CELL_BYTES; i++) parts[i] = *cell >> i & 1 ? *cell : 0;
    *cell = (Cell)parts | SPLIT;
  }
  for (UInt i = 0; i < CELL_BYTES; i++)
    if (bytes >> i & 1) parts_of(*cell)[i] = stamp;
}

static RARE void write_bytes(const Thread *thread, Cell stamp, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    Cell *cell = find_cell(address);
    if (UNLIKELY(!cell)) cell = make_cell(address);
    UInt bytes = bytes_covered(address, end);
    UInt kept = *cell & ALL_BYTES & ~bytes;
    if (UNLIKELY(*cell & SPLIT || (kept && writer_of(*cell) != thread->number)))
      write_shared(cell, stamp, bytes);
    else *cell = stamp | kept | bytes;
  }
}

void shadow_write(const Thread *thread, Addr address, UInt size) {
  Cell stamp = thread->position << POSITION_SHIFT | thread->number % MOST_THREADS << WRITER_SHIFT;
  Cell *cell = size == CELL_BYTES && address % CELL_BYTES == 0 ? find_cell(address) : NULL;
  if (cell && !(*cell & SPLIT)) *cell = stamp | ALL_BYTES;
  else write_bytes(thread, stamp, address, size);
}

static void make_room_for(Thread *reader, UInt writer) {
  UInt count = 2 * writer + 2;
  reader->seen = VG_(realloc)("reprise.seen", reader->seen, count * sizeof *reader->seen);
  VG_(memset)(reader->seen + reader->seen_count, 0, (count - reader->seen_count) * sizeof *reader->seen);
  reader->seen_count = count;
}

// A dependency on a block implies those on the writer's earlier blocks. But a replay may drop one that
// arises under a lock, so that kind stands in only for its own kind.
static inline void depend(Thread *reader, Cell cell) {
  UInt writer = writer_of(cell);
  if (writer == reader->number) return;
  if (UNLIKELY(writer >= reader->seen_count)) make_room_for(reader, writer);
  ULong position = position_of(cell), *seen = reader->seen[writer];
  Bool locked = reader->locks_held > 0;
  if (LIKELY(position <= seen[0] || position <= seen[locked])) return;
  seen[locked] = position;
  stream_dependency(reader, writer, position);
}

static RARE void read_bytes(Thread *thread, Addr address, UInt size) {
  for (Addr end = address + size; address < end; address = next_cell(address)) {
    const Cell *cell = find_cell(address);
    if (!cell) continue;
    UInt bytes = bytes_covered(address, end);
    if (UNLIKELY(*cell & SPLIT)) {
      for (UInt i = 0; i < CELL_BYTES; i++)
        if (bytes >> i & 1) depend(thread, parts_of(*cell)[i]);
    } else if (*cell & bytes) {
      depend(thread, *cell);
    }
  }
}

// Most reads lie within one cell, and find there nothing new, whichever of its bytes they take.
void shadow_read(Thread *thread, Addr address, UInt size) {
  if (LIKELY(address % CELL_BYTES + size <= CELL_BYTES)) {
    const Cell *cell = find_cell(address);
    if (!cell) return;
    UInt writer = writer_of(*cell);
    Bool known = writer == thread->number ||
                 (writer < thread->seen_count && position_of(*cell) <= thread->seen[writer][0]);
    if (LIKELY(known && !(*cell & SPLIT))) return;
  }
  read_bytes(thread, address, size);
}

// A number that changes whenever the byte is written.
ULong shadow_last_write(Addr address) {
  const Cell *cell = find_cell(address);
  UInt byte = address % CELL_BYTES;
  if (!cell) return 0;
  if (*cell & SPLIT) return parts_of(*cell)[byte] >> WRITER_SHIFT;
  return *cell >> byte & 1 ? *cell >> WRITER_SHIFT : 0;
}

static void clear_cells(Cell *cells, SizeT count) {
  for (Cell *cell = cells; cell < cells + count; cell++) {
    if (*cell & SPLIT) VG_(free)(parts_of(*cell));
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
