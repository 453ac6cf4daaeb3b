// SPDX-License-Identifier: GPL-2.0-or-later
// This process's connection to reprise, over a Unix socket. stream.h gives the records.
#include "stream.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcfile.h"

#define BATCH_WORDS 16384
#define LONGEST_NAME 1024
#define NO_THREAD (~0U)

// Changes with each connection, which knows none of the blocks of the one before.
static UInt stream_number;

static const HChar *socket_path;
static Int connection = -1;
static UInt batch[BATCH_WORDS];
static UInt used;
static UInt selected_thread;
static UInt blocks_defined;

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

static void send_text(Record kind, const HChar *text) {
  UInt length = VG_(strnlen)(text, LONGEST_NAME);
  UInt *record = reserve(2 + length);
  *record++ = ~kind;
  *record++ = length;
  for (UInt i = 0; i < length; i++) record[i] = (UChar)text[i];
}

void stream_open(const HChar *path) {
  socket_path = path;
  connection = connect_to_reprise();
  stream_number++;
  used = 1;
  blocks_defined = 0;
  selected_thread = NO_THREAD;
  send_text(RECORD_PROGRAM, VG_(args_the_exename));
}

void stream_text(const HChar *text) { send_text(RECORD_TEXT, text); }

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

static RARE void define(Block *block) {
  block->id = blocks_defined++;
  block->stream = stream_number;
  UInt *record = reserve(7 + 4 * (block->accesses + 1));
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
}

static inline UInt high_half(Addr address) { return (address & ~NO_EFFECT) >> 32; }

static RARE void send_highs(Block *block, const Addr *addresses) {
  UInt *record = reserve(2 + block->accesses);
  *record++ = ~RECORD_HIGHS;
  *record++ = block->id;
  for (UInt i = 0; i < block->accesses; i++) record[i] = block->sites[i].high = high_half(addresses[i]);
}

void stream_block(const Thread *thread, Block *block, const Addr *addresses) {
  if (UNLIKELY(block->stream != stream_number)) define(block);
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
