// SPDX-License-Identifier: GPL-2.0-or-later
#include "stream.h"

#include "code/encodings.h"
#include "connection.h"
#include "names/data.h"
#include "names/heap.h"
#include "names/locations.h"
#include "names/records.h"

#include "pub_tool_clientstate.h"

// Changes with each connection, which knows none of the blocks of the one before.
static UInt stream_number;

static const HChar *socket_path;
static UInt blocks_defined;
static const Thread *last_to_run;

void stream_open(const HChar *path) {
  socket_path = path;
  connection_open(path);
  stream_number++;
  blocks_defined = 0;
  last_to_run = NULL;
  encodings_forget();
  locations_forget();
  data_forget();
  heap_forget();
  data_objects_forget();
  VexArch architecture;
  VG_(machine_get_VexArchInfo)(&architecture, NULL);
  *reserve_with_text(RECORD_PROGRAM, 1, VG_(args_the_exename)) = architecture == VexArchARM64;
}

void stream_text(const HChar *text) { reserve_with_text(RECORD_TEXT, 0, text); }

void stream_reopen(void) { stream_open(socket_path); }

void stream_operation(const Thread *thread, UInt operation, UWord first, UWord second) {
  UInt *record = reserve_for(thread, 6);
  record[0] = ~RECORD_OPERATION;
  record[1] = operation;
  put_wide(record + 2, first);
  put_wide(record + 4, second);
}

void stream_dependency(const Thread *reader, UInt writer, ULong position) {
  UInt *record = reserve_for(reader, 4);
  record[0] = ~RECORD_DEPENDENCY;
  record[1] = writer;
  put_wide(record + 2, position);
}

static RARE void define(const Thread *thread, Block *block) {
  UInt encodings[MOST_INSTRUCTIONS];
  encode_instructions(block, encodings);
  locate_instructions(block->code, block->instructions);
  send_libraries(thread);
  block->id = blocks_defined++;
  block->stream = stream_number;
  UInt *record = reserve(7 + 4 * (block->accesses + 1) + 2 * block->instructions);
  record[0] = ~RECORD_BLOCK;
  put_wide(record + 1, block->address);
  put_wide(record + 3, block->loop_head);
  record[5] = block->instructions;
  record[6] = block->accesses;
  record += 7;
  for (Site *site = block->sites; site <= block->sites + block->accesses; site++) {
    site->high = 0;
    *record++ = site->kind;
    *record++ = site->size;
    *record++ = site->int_ops;
    *record++ = site->float_ops;
  }
  for (UInt i = 0; i < block->instructions; i++) *record++ = encodings[i];
  for (UInt i = 0; i < block->instructions; i++) *record++ = block->code[i].location;
}

static inline UInt high_half(Addr address) { return (address & ~NO_EFFECT) >> 32; }

static RARE void send_highs(Block *block, const Addr *addresses) {
  UInt *record = reserve(2 + block->accesses);
  *record++ = ~RECORD_HIGHS;
  *record++ = block->id;
  for (UInt i = 0; i < block->accesses; i++) record[i] = block->sites[i].high = high_half(addresses[i]);
}

void stream_block(const Thread *thread, Block *block, const Addr *addresses) {
  if (UNLIKELY(block->stream != stream_number)) define(thread, block);
  if (UNLIKELY(thread != last_to_run)) send_stack(last_to_run = thread);
  UInt accesses = block->accesses, moved = 0;
  for (UInt i = 0; i < accesses; i++) moved |= block->sites[i].high ^ high_half(addresses[i]);
  if (UNLIKELY(moved)) send_highs(block, addresses);
  UInt *record = reserve_for(thread, 1 + accesses);
  *record++ = block->id;
  for (UInt i = 0; i < accesses; i++) record[i] = addresses[i];
}

void stream_end(void) {
  *reserve(1) = ~RECORD_END;
  flush_batch();
}
