// SPDX-License-Identifier: GPL-2.0-or-later
#include "readiness.h"

#include "descriptors.h"
#include "report.h"

#include "pub_tool_hashtable.h"

// poll and epoll give these the same values.
#define READABLE 0x1
#define HUNG_UP 0x10
#define READABLE_NORMAL 0x40
#define PEER_HUNG_UP 0x2000
#define HAS_NEWS (READABLE | HUNG_UP | READABLE_NORMAL | PEER_HUNG_UP)

#define EDGE_TRIGGERED (1U << 31)
#define EPOLL_DELETE 2
#define SYSCALL_EPOLL_PWAIT2 441

// epoll reports not the descriptor but a word that the program gave with it.
typedef struct Interest {
  struct Interest *next;
  UWord key;
  Int fd;
  Bool edge_triggered;
} Interest;

static VgHashTable *interests;

static UWord key_of(Int epoll, ULong data) { return data * 0x9e3779b97f4a7c15 + epoll; }

static void report_ready(Thread *thread, Int fd, Bool by_newest) {
  UWord channel = describe_descriptor(fd).in;
  if (channel) report(thread, OP_READY, channel, by_newest);
}

static void note_interest(Int epoll, Int fd, const struct vki_epoll_event *event) {
  if (!interests) interests = VG_(HT_construct)("reprise.interests");
  Interest *interest = VG_(HT_lookup)(interests, key_of(epoll, event->data));
  if (!interest) {
    interest = VG_(malloc)("reprise.interest", sizeof *interest);
    interest->key = key_of(epoll, event->data);
    VG_(HT_add_node)(interests, interest);
  }
  interest->fd = fd;
  interest->edge_triggered = (event->events & EDGE_TRIGGERED) != 0;
}

static void after_epoll(Thread *thread, Int epoll, const struct vki_epoll_event *events, UWord count) {
  for (UWord i = 0; interests && i < count; i++) {
    const Interest *interest = VG_(HT_lookup)(interests, key_of(epoll, events[i].data));
    if (interest && events[i].events & HAS_NEWS) report_ready(thread, interest->fd, interest->edge_triggered);
  }
}

static void after_poll(Thread *thread, const struct vki_pollfd *polled, UInt count) {
  for (UInt i = 0; i < count; i++)
    if (polled[i].revents & HAS_NEWS) report_ready(thread, polled[i].fd, False);
}

static void after_select(Thread *thread, Int count, const UChar *readable) {
  for (Int fd = 0; readable && fd < count; fd++)
    if (readable[fd / 8] >> fd % 8 & 1) report_ready(thread, fd, False);
}

Bool note_readiness(Thread *thread, UInt syscall, const UWord *arguments, UWord result) {
  switch (syscall) {
  case __NR_epoll_ctl:
    if (arguments[1] != EPOLL_DELETE) note_interest(arguments[0], arguments[2], (const void *)arguments[3]);
    return False;
#if defined(VGA_amd64)
  case __NR_epoll_wait:
#endif
  case SYSCALL_EPOLL_PWAIT2:
  case __NR_epoll_pwait: after_epoll(thread, arguments[0], (const void *)arguments[1], result); return True;
#if defined(VGA_amd64)
  case __NR_poll:
#endif
  case __NR_ppoll: after_poll(thread, (const void *)arguments[0], arguments[1]); return True;
#if defined(VGA_amd64)
  case __NR_select:
#endif
  case __NR_pselect6: after_select(thread, arguments[0], (const void *)arguments[1]); return True;
  default: return False;
  }
}
