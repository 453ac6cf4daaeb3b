// SPDX-License-Identifier: GPL-2.0-or-later
#include "descriptors.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"

// Linux's values, which Valgrind's headers lack.
#define SO_SNDBUF 7
#define SO_PEERCRED 17
#define SO_ACCEPTCONN 30
#define F_GETPIPE_SZ 1032
#define SOCK_DGRAM 2
#define ACCESS_MODE 3
#define MQUEUE_MAGIC 0x19800202

typedef union {
  struct vki_sockaddr any;
  struct vki_sockaddr_in internet; // the port is in the same place for both versions of the protocol
  struct vki_sockaddr_un local;
} SocketAddress;

// One end of a Unix connection.
typedef struct End {
  struct End *next_in_table;
  UWord inode;
  UWord client_inode;       // names the connection
  UWord listener;           // its channel, until the connection is accepted
  struct End *next_waiting; // to be accepted
} End;

static Descriptor *known;
static UInt known_room;
static VgHashTable *ends;
static End *waiting;

static SysRes call(UWord number, UWord a, UWord b, UWord c, UWord d, UWord e) {
  return VG_(do_syscall)(number, a, b, c, d, e, 0, 0, 0);
}

// The first word of the option's value.
static Int socket_option(Int fd, Int option) {
  Int value[3] = {0}, length = sizeof value;
  call(__NR_getsockopt, fd, VKI_SOL_SOCKET, option, (UWord)value, (UWord)&length);
  return value[0];
}

Bool is_stream_socket(Int fd) { return socket_option(fd, VKI_SO_TYPE) != SOCK_DGRAM; }

static UInt address_of(Int fd, UWord which, SocketAddress *address) {
  UInt length = sizeof *address;
  return sr_isError(call(which, fd, (UWord)address, (UWord)&length, 0, 0)) ? 0
                                                                           : VG_MIN(length, sizeof *address);
}

static Bool is_internet(const SocketAddress *address) {
  return address->any.sa_family == VKI_AF_INET || address->any.sa_family == VKI_AF_INET6;
}

static UWord channel_to(const SocketAddress *address, UInt length, Bool for_datagrams) {
  const UInt name_offset = offsetof(struct vki_sockaddr_un, sun_path);
  if (length <= name_offset) return 0;
  if (is_internet(address))
    return channel_number(for_datagrams ? CHANNEL_DATAGRAMS : CHANNEL_LISTENER, address->internet.sin_port);
  if (address->any.sa_family != VKI_AF_UNIX) return 0;
  // A name that starts with a zero byte is not a path, and takes up the whole length.
  const HChar *name = address->local.sun_path;
  UInt bytes = name[0] ? VG_(strnlen)(name, length - name_offset) : length - name_offset;
  UWord hash = 0;
  for (UInt i = 0; i < bytes; i++) hash = hash * 1000003 + (UChar)name[i];
  return channel_number(CHANNEL_NAMED, hash);
}

UWord channel_to_address(Addr address, UInt length, Bool for_datagrams) {
  SocketAddress copy = {0};
  length = VG_MIN(length, sizeof copy);
  if (!address || !is_readable(address, length)) return 0;
  VG_(memcpy)(&copy, (const void *)address, length);
  return channel_to(&copy, length, for_datagrams);
}

static Descriptor describe_socket(Int fd, UWord inode) {
  const End *end = ends ? VG_(HT_lookup)(ends, inode) : NULL;
  if (end) {
    UWord up = channel_number(CHANNEL_TO_SERVER, end->client_inode);
    UWord down = channel_number(CHANNEL_TO_CLIENT, end->client_inode);
    Bool is_client = end->client_inode == inode;
    // The kernel takes a write whenever its buffer is not yet full, so it may hold more than its size.
    return (Descriptor){is_client ? down : up, is_client ? up : down, 2 * socket_option(fd, SO_SNDBUF), True};
  }
  SocketAddress own = {0}, peer = {0};
  UInt own_length = address_of(fd, __NR_getsockname, &own),
       peer_length = address_of(fd, __NR_getpeername, &peer);
  if (!is_stream_socket(fd))
    return (Descriptor){channel_to(&own, own_length, True), channel_to(&peer, peer_length, True)};
  if (socket_option(fd, SO_ACCEPTCONN))
    return (Descriptor){channel_to(&own, own_length, False), .is_known = True};
  if (peer_length == 0) return (Descriptor){0};
  // Its other end is in another process.
  if (!is_internet(&own)) return (Descriptor){channel_number(CHANNEL_TO_CLIENT, inode), .is_known = True};
  UWord here = own.internet.sin_port, there = peer.internet.sin_port;
  return (Descriptor){channel_number(CHANNEL_TCP, there << 16 | here),
                      channel_number(CHANNEL_TCP, here << 16 | there), .is_known = True};
}

// All eventfds and signalfds share one inode. Only /proc tells them apart.
static Descriptor describe_anonymous(Int fd) {
  HChar path[48], text[512];
  VG_(sprintf)(path, "/proc/self/fdinfo/%d", fd);
  SysRes opened = VG_(open)(path, VKI_O_RDONLY, 0);
  Int length = sr_isError(opened) ? 0 : VG_(read)(sr_Res(opened), text, sizeof text - 1);
  if (!sr_isError(opened)) VG_(close)(sr_Res(opened));
  text[VG_MAX(length, 0)] = '\0';
  if (!VG_(strstr)(text, "eventfd-count:"))
    return (Descriptor){.is_known = True, .is_signalfd = VG_(strstr)(text, "sigmask:") != NULL};
  // Linux has given the id since 5.2.
  const HChar *id = VG_(strstr)(text, "eventfd-id:");
  UWord channel = channel_number(CHANNEL_EVENTFD, id ? VG_(strtoll10)(id + sizeof "eventfd-id:", NULL) : fd);
  return (Descriptor){channel, channel, .is_known = True};
}

static Descriptor describe_pipe(Int fd, UWord inode) {
  UWord channel = channel_number(CHANNEL_PIPE, inode);
  UInt mode = sr_Res(call(__NR_fcntl, fd, VKI_F_GETFL, 0, 0, 0)) & ACCESS_MODE;
  UInt capacity = sr_Res(call(__NR_fcntl, fd, F_GETPIPE_SZ, 0, 0, 0));
  return (Descriptor){mode == VKI_O_WRONLY ? 0 : channel, mode == VKI_O_RDONLY ? 0 : channel, capacity, True};
}

static Descriptor ask_kernel(Int fd) {
  struct vg_stat status;
  struct vki_statfs system;
  struct vki_termios terminal;
  if (VG_(fstat)(fd, &status) != 0) return (Descriptor){0};
  if (VKI_S_ISFIFO(status.mode)) return describe_pipe(fd, status.ino);
  if (VKI_S_ISSOCK(status.mode)) return describe_socket(fd, status.ino);
  if (VKI_S_ISCHR(status.mode) && !sr_isError(call(__NR_ioctl, fd, VKI_TCGETS, (UWord)&terminal, 0, 0)))
    return (Descriptor){channel_number(CHANNEL_TERMINAL, 0), .is_known = True};
  if (status.size == 0 && !VKI_S_ISCHR(status.mode) && !VKI_S_ISDIR(status.mode))
    return describe_anonymous(fd);
  if (sr_isError(call(__NR_fstatfs, fd, (UWord)&system, 0, 0, 0)) || system.f_type != MQUEUE_MAGIC)
    return (Descriptor){.is_known = True};
  UWord queue = channel_number(CHANNEL_POSIX_QUEUE, status.ino);
  return (Descriptor){queue, queue, .is_known = True};
}

Descriptor describe_descriptor(Int fd) {
  if (fd < 0) return (Descriptor){0};
  if (fd < known_room && known[fd].is_known) return known[fd];
  Descriptor descriptor = ask_kernel(fd);
  if (!descriptor.is_known) return descriptor;
  if (fd >= known_room) {
    UInt room = 2 * fd + 64;
    known = VG_(realloc)("reprise.descriptors", known, room * sizeof *known);
    VG_(memset)(known + known_room, 0, (room - known_room) * sizeof *known);
    known_room = room;
  }
  return known[fd] = descriptor;
}

void forget_descriptors(UInt first, UInt last) {
  for (UInt fd = first; fd <= last && fd < known_room; fd++) known[fd].is_known = False;
}

static UWord inode_of(Int fd) {
  struct vg_stat status;
  return VG_(fstat)(fd, &status) == 0 ? status.ino : 0;
}

static End *add_end(Int fd, UWord client_inode) {
  if (!ends) ends = VG_(HT_construct)("reprise.ends");
  End *end = VG_(calloc)("reprise.end", 1, sizeof *end);
  end->inode = inode_of(fd);
  end->client_inode = client_inode;
  VG_(HT_add_node)(ends, end);
  forget_descriptors(fd, fd);
  return end;
}

void pair_sockets(Int client, Int server) { add_end(server, add_end(client, inode_of(client))->inode); }

void note_connecting(Int client, UWord listener) {
  End **link = &waiting;
  while (*link) link = &(*link)->next_waiting;
  *link = add_end(client, inode_of(client));
  (*link)->listener = listener;
}

// The oldest end that waits at this listener, or the one with this inode.
static End *take_waiting(UWord listener, UWord inode) {
  End **link = &waiting;
  while (*link && (*link)->listener != listener && (*link)->inode != inode) link = &(*link)->next_waiting;
  End *end = *link;
  if (end) *link = end->next_waiting;
  return end;
}

void note_connect_failed(Int client) { take_waiting(0, inode_of(client)); }

void note_accepted(Int server, UWord listener) {
  const End *client = socket_option(server, SO_PEERCRED) == VG_(getpid)() ? take_waiting(listener, 0) : NULL;
  if (client) add_end(server, client->inode);
}
