// SPDX-License-Identifier: GPL-2.0-or-later
#include "connection.h"

#include "pub_tool_libcfile.h"

#define NO_THREAD (~0U)
// Valgrind's headers lack it. It is the same on x86-64 and arm64.
#define SO_SNDBUF 7
#define SEND_BUFFER_BYTES (2 << 20)

UInt batch[BATCH_WORDS], batch_used, selected_thread;
static Int connection = -1;

RARE void flush_batch(void) {
  const HChar *next = (const HChar *)batch, *end = (const HChar *)(batch + batch_used);
  batch[0] = batch_used - 1;
  batch_used = 1;
  while (connection >= 0 && next < end) {
    SysRes sent =
        VG_(do_syscall)(__NR_sendto, connection, (UWord)next, end - next, VKI_MSG_NOSIGNAL, 0, 0, 0, 0);
    if (!sr_isError(sent)) next += sr_Res(sent);
    else if (sr_Err(sent) != VKI_EINTR) VG_(exit)(1); // reprise has stopped recording
  }
}

UInt *reserve_with_text(Record kind, UInt words, const HChar *text) {
  UInt length = VG_(strnlen)(text, LONGEST_TEXT);
  UInt *record = reserve(2 + words + length);
  *record++ = ~kind;
  record[words] = length;
  for (UInt i = 0; i < length; i++) record[words + 1 + i] = (UChar)text[i];
  return record;
}

// Returns -1 if nobody listens any more. The process then runs unrecorded.
static Int connect_to_reprise(const HChar *socket_path) {
  struct vki_sockaddr_un address = {.sun_family = VKI_AF_UNIX};
  VG_(strncpy)(address.sun_path, socket_path, sizeof address.sun_path - 1);
  SysRes opened = VG_(do_syscall)(__NR_socket, VKI_AF_UNIX, VKI_SOCK_STREAM, 0, 0, 0, 0, 0, 0);
  if (sr_isError(opened)) return -1;
  Int fd = VG_(safe_fd)(sr_Res(opened));
  // The program then runs on while reprise compresses a chunk. Linux gives as much of this as it allows.
  Int room = SEND_BUFFER_BYTES;
  VG_(do_syscall)(__NR_setsockopt, fd, VKI_SOL_SOCKET, SO_SNDBUF, (UWord)&room, sizeof room, 0, 0, 0);
  SysRes connected = VG_(do_syscall)(__NR_connect, fd, (UWord)&address, sizeof address, 0, 0, 0, 0, 0);
  // Waiting for the greeting means that no process can come and go unnoticed.
  HChar greeting;
  if (!sr_isError(connected) && VG_(read)(fd, &greeting, 1) == 1) return fd;
  VG_(close)(fd);
  return -1;
}

void connection_open(const HChar *socket_path) {
  if (connection >= 0) VG_(close)(connection);
  connection = connect_to_reprise(socket_path);
  batch_used = 1;
  selected_thread = NO_THREAD;
}
