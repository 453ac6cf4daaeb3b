// SPDX-License-Identifier: GPL-2.0-or-later
// This process's connection to reprise, over a Unix socket. stream.h gives the records.
#include "stream.h"

#include "names/data.h"
#include "names/heap.h"
#include "names/locations.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcfile.h"

#define BATCH_WORDS 16384
#define NO_THREAD (~0U)

// Changes with each connection, which knows none of the blocks of the one before.
static UInt stream_number;

static const HChar *socket_path;
static Int connection = -1;
static UInt batch[BATCH_WORDS];
static UInt used;
static UInt selected_thread;
static UInt blocks_defined, objects_defined;
static const Thread *last_to_run;

static RARE void flush(void) {
  const HChar *next = (const HChar *)batch, *end = (const HChar *)(batch + used);
  batch[0] = used - 1;
  used = 1;
  while (connection >= 0 && next < end) {
    SysRes sent =
        VG_(do_syscall)(__NR_sendto, connection, (UWord)next, end - next, VKI_MSG_NOSIGNAL, 0, 0, 0, 0);
    if (!sr_isError(sent)) next += sr_Res(sent);
    else if (sr_Err(sent) != VKI_EINTR) VG_(exit)(1); // reprise has stopped recording
  }
}

static inline UInt *reserve(UInt words) {
  if (UNLIKELY(used + words > BATCH_WORDS)) flush();
  used += words;
  return batch + used - words;
}

static inline UInt *reserve_for(const Thread *thread, UInt words) {
  if (UNLIKELY(thread->number != selected_thread)) {
    UInt *record = reserve(2);
    record[0] = ~RECORD_THREAD;
    record[1] = selected_thread = thread->number;
  }
  return reserve(words);
}

static inline void put_wide(UInt *words, ULong value) { __builtin_memcpy(words, &value, sizeof value); }

// Starts a record of some words and a text, and returns where the words go.
static UInt *reserve_with_text(Record kind, UInt words, const HChar *text) {
  UInt length = VG_(strnlen)(text, LONGEST_TEXT);
  UInt *record = reserve(2 + words + length);
  *record++ = ~kind;
  record[words] = length;
  for (UInt i = 0; i < length; i++) record[words + 1 + i] = (UChar)text[i];
  return record;
}

// Returns -1 if nobody listens any more. The process then runs unrecorded.
static Int connect_to_reprise(void) {
  struct vki_sockaddr_un address = {.sun_family = VKI_AF_UNIX};
  VG_(strncpy)(address.sun_path, socket_path, sizeof address.sun_path - 1);
  SysRes opened = VG_(do_syscall)(__NR_socket, VKI_AF_UNIX, VKI_SOCK_STREAM, 0, 0, 0, 0, 0, 0);
  if (sr_isError(opened)) return -1;
  Int fd = VG_(safe_fd)(sr_Res(opened));
  SysRes connected = VG_(do_syscall)(__NR_connect, fd, (UWord)&address, sizeof address, 0, 0, 0, 0, 0);
  // Waiting for the greeting means that no process can come and go unnoticed.
  HChar greeting;
  if (!sr_isError(connected) && VG_(read)(fd, &greeting, 1) == 1) return fd;
  VG_(close)(fd);
  return -1;
}

void stream_open(const HChar *path) {
  socket_path = path;
  connection = connect_to_reprise();
  stream_number++;
  used = 1;
  blocks_defined = objects_defined = 0;
  last_to_run = NULL;
  encodings_forget();
  locations_forget();
  data_forget();
  heap_forget();
  selected_thread = NO_THREAD;
  reserve_with_text(RECORD_PROGRAM, 0, VG_(args_the_exename));
}

void stream_text(const HChar *text) { reserve_with_text(RECORD_TEXT, 0, text); }

void stream_reopen(void) {
  if (connection >= 0) VG_(close)(connection);
  stream_open(socket_path);
}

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

void stream_location(const HChar *text) { reserve_with_text(RECORD_LOCATION, 0, text); }

void stream_library(const HChar *path, Addr start, SizeT size, Addr bias) {
  UInt *record = reserve_with_text(RECORD_LIBRARY, 6, path);
  put_wide(record, start);
  put_wide(record + 2, size);
  put_wide(record + 4, bias);
}

UInt stream_data_object(DataKind kind, const HChar *name, UInt location, Addr call) {
  UInt *record = reserve_with_text(RECORD_DATA_OBJECT, 4, name);
  record[0] = kind;
  record[1] = location;
  put_wide(record + 2, call);
  return objects_defined++;
}

void stream_range(const Thread *thread, UInt object, Addr start, SizeT size, ULong position) {
  UInt *record = reserve_for(thread, 8);
  record[0] = ~RECORD_RANGE;
  record[1] = object;
  put_wide(record + 2, start);
  put_wide(record + 4, size);
  put_wide(record + 6, position);
}

void stream_encoding(const Encoding *encoding) {
  UInt *record = reserve(1 + sizeof *encoding / sizeof *record);
  record[0] = ~RECORD_ENCODING;
  VG_(memcpy)(record + 1, encoding, sizeof *encoding);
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
  flush();
}
