// SPDX-License-Identifier: GPL-2.0-or-later
#include "channels.h"

#include "descriptors.h"
#include "readiness.h"
#include "report.h"
#include "signals.h"

// Linux's values, which Valgrind's headers lack.
#define MSG_PEEK 2
#define SHUT_RD 0
#define EINPROGRESS 115
#define F_SETPIPE_SZ 1031
#define SYSCALL_CLOSE_RANGE 436
#define SIGNALFD_RECORD_BYTES 128

// More than any call moves. A send of bytes claims this much until it is known how much it was.
#define UNLIMITED (1UL << 40)

ULong last_send_clock;

static Bool counts_messages(UWord channel) {
  ChannelKind kind = kind_of_channel(channel);
  return kind == CHANNEL_DATAGRAMS || kind == CHANNEL_LISTENER || kind == CHANNEL_NAMED ||
         kind == CHANNEL_POSIX_QUEUE || kind == CHANNEL_SYSV_QUEUE || kind == CHANNEL_SIGNAL;
}

// What an eventfd is given or gives, in a plain read or write.
static UWord eventfd_value(UInt syscall, const UWord *arguments) {
  Bool is_plain = (syscall == __NR_read || syscall == __NR_write) && is_readable(arguments[1], sizeof(ULong));
  return is_plain ? VG_MIN(*(const ULong *)arguments[1], UNLIMITED) : 1;
}

static UWord bytes_in(const struct vki_mmsghdr *messages, UWord count) {
  UWord bytes = 0;
  for (UWord i = 0; i < count; i++) bytes += messages[i].msg_len;
  return bytes;
}

// How much a call that succeeded has moved, in the channel's own unit.
static UWord amount_of(UWord channel, UInt syscall, const UWord *arguments, UWord result) {
  Bool several = syscall == __NR_sendmmsg || syscall == __NR_recvmmsg;
  if (counts_messages(channel)) return several ? result : 1;
  if (kind_of_channel(channel) == CHANNEL_EVENTFD) return eventfd_value(syscall, arguments);
  return several ? bytes_in((const void *)arguments[1], result) : result;
}

static UWord destination_of_message(Int fd, Addr address, UInt length) {
  UWord out = describe_descriptor(fd).out;
  UWord named = !out || counts_messages(out) ? channel_to_address(address, length, True) : 0;
  return named ? named : out;
}

static UWord destination_of(UInt syscall, const UWord *arguments) {
  const struct vki_msghdr *header = (const void *)arguments[1];
  switch (syscall) {
  case __NR_write:
  case __NR_writev:
  case __NR_vmsplice:
  case __NR_sendfile:
  case __NR_mq_timedsend: return describe_descriptor(arguments[0]).out;
  case __NR_tee: return describe_descriptor(arguments[1]).out;
  case __NR_splice: return describe_descriptor(arguments[2]).out;
  case __NR_sendto: return destination_of_message(arguments[0], arguments[4], arguments[5]);
  case __NR_sendmsg:
  case __NR_sendmmsg:
    if (!is_readable((Addr)header, sizeof *header)) return 0;
    return destination_of_message(arguments[0], (Addr)header->msg_name, header->msg_namelen);
  case __NR_connect:
    return is_stream_socket(arguments[0]) ? channel_to_address(arguments[1], arguments[2], False) : 0;
  case __NR_msgsnd: return channel_number(CHANNEL_SYSV_QUEUE, (UInt)arguments[0]);
  default: return signal_channel_of(syscall, arguments);
  }
}

static UWord source_of(UInt syscall, const UWord *arguments) {
  switch (syscall) {
  case __NR_read:
  case __NR_readv:
  case __NR_recvfrom:
  case __NR_recvmsg:
  case __NR_recvmmsg:
  case __NR_splice:
  case __NR_tee:
  case __NR_accept:
  case __NR_accept4:
  case __NR_mq_timedreceive: return describe_descriptor(arguments[0]).in;
  case __NR_msgrcv: return channel_number(CHANNEL_SYSV_QUEUE, (UInt)arguments[0]);
  default: return 0;
  }
}

static Bool only_peeks(UInt syscall, const UWord *arguments) {
  return syscall == __NR_tee || (syscall == __NR_recvfrom && arguments[3] & MSG_PEEK) ||
         (syscall == __NR_recvmsg && arguments[2] & MSG_PEEK);
}

// Reports the operations of a semop that raise semaphores, or else those that lower them.
static void note_semaphores(Thread *thread, const UWord *arguments, Bool raising) {
  const struct vki_sembuf *operations = (const void *)arguments[1];
  UInt count = arguments[2];
  for (UInt i = 0; i < count && is_readable((Addr)&operations[i], sizeof *operations); i++) {
    UWord channel =
        channel_number(CHANNEL_SYSV_SEMAPHORE, (UWord)(UInt)arguments[0] << 16 | operations[i].sem_num);
    Int change = operations[i].sem_op;
    if (raising && change > 0) {
      report(thread, OP_SENDING, channel, change);
      report(thread, OP_SENT, change, 0);
    }
    if (!raising && change < 0) report(thread, OP_RECEIVED, channel, -change);
  }
}

static void note_closing(Thread *thread, Int fd) {
  UWord channel = describe_descriptor(fd).out;
  if (channel) report(thread, OP_CLOSING, channel, 0);
}

void channels_before_call(Thread *thread, UInt syscall, const UWord *arguments) {
  if (syscall == __NR_close || (syscall == __NR_shutdown && arguments[1] != SHUT_RD))
    note_closing(thread, arguments[0]);
  if (syscall == __NR_semop || syscall == __NR_semtimedop) note_semaphores(thread, arguments, True);
  UWord channel = thread->sending = destination_of(syscall, arguments);
  if (!channel) return;
  last_send_clock = thread->clock;
  if (syscall == __NR_connect && kind_of_channel(channel) == CHANNEL_NAMED)
    note_connecting(arguments[0], channel);
  Bool is_open_ended =
      syscall == __NR_sendmmsg || !(counts_messages(channel) || kind_of_channel(channel) == CHANNEL_EVENTFD);
  report(thread, OP_SENDING, channel, is_open_ended ? UNLIMITED : amount_of(channel, syscall, arguments, 0));
}

static void finish_send(Thread *thread, UInt syscall, const UWord *arguments, SysRes result) {
  UWord channel = thread->sending;
  Bool done = !sr_isError(result) || (syscall == __NR_connect && sr_Err(result) == EINPROGRESS);
  Bool by_descriptor = !counts_messages(channel) && syscall != __NR_tee && syscall != __NR_splice;
  if (!done && syscall == __NR_connect) note_connect_failed(arguments[0]);
  report(thread, OP_SENT, done ? amount_of(channel, syscall, arguments, sr_Res(result)) : 0,
         by_descriptor ? describe_descriptor(arguments[0]).capacity : 0);
  thread->sending = 0;
}

static void follow_descriptors(Thread *thread, UInt syscall, const UWord *arguments, UWord result) {
  switch (syscall) {
  case __NR_close:
  case __NR_connect: forget_descriptors(arguments[0], arguments[0]); break;
  case SYSCALL_CLOSE_RANGE: forget_descriptors(arguments[0], arguments[1]); break;
  case __NR_fcntl:
    if (arguments[1] == F_SETPIPE_SZ) forget_descriptors(0, ~0U);
    break;
#if defined(VGA_amd64)
  case __NR_dup2:
#endif
  case __NR_dup3: forget_descriptors(result, result); break;
  case __NR_socketpair: pair_sockets(((const Int *)arguments[3])[0], ((const Int *)arguments[3])[1]); break;
#if defined(VGA_amd64)
  case __NR_eventfd:
#endif
  case __NR_eventfd2:
    report(thread, OP_CHANNEL_OPENED, describe_descriptor(result).in, (UInt)arguments[0]);
    break;
  case __NR_accept:
  case __NR_accept4: {
    UWord listener = describe_descriptor(arguments[0]).in;
    if (kind_of_channel(listener) == CHANNEL_NAMED) note_accepted(result, listener);
    break;
  }
  default: break;
  }
}

static Bool note_signals(Thread *thread, UInt syscall, const UWord *arguments, UWord result) {
  if (syscall == __NR_rt_sigtimedwait) {
    report_signal(thread, result);
    return True;
  }
  if (syscall != __NR_read || !describe_descriptor(arguments[0]).is_signalfd) return False;
  for (UWord at = 0; at < result; at += SIGNALFD_RECORD_BYTES)
    report_signal(thread, *(const UInt *)(arguments[1] + at));
  return True;
}

Bool channels_after_call(Thread *thread, UInt syscall, const UWord *arguments, SysRes result) {
  if (thread->sending) finish_send(thread, syscall, arguments, result);
  if (sr_isError(result)) return False;
  follow_descriptors(thread, syscall, arguments, sr_Res(result));
  if (syscall == __NR_semop || syscall == __NR_semtimedop) {
    note_semaphores(thread, arguments, False);
    return True;
  }
  UWord channel = source_of(syscall, arguments);
  if (!channel)
    return note_signals(thread, syscall, arguments, sr_Res(result)) ||
           note_readiness(thread, syscall, arguments, sr_Res(result));
  // A message that is picked by its type or priority may be any of those in the queue.
  Bool is_picked = syscall == __NR_mq_timedreceive || (syscall == __NR_msgrcv && arguments[3] != 0);
  if (is_picked || only_peeks(syscall, arguments)) report(thread, OP_READY, channel, is_picked);
  if (!only_peeks(syscall, arguments))
    report(thread, OP_RECEIVED, channel, amount_of(channel, syscall, arguments, sr_Res(result)));
  return True;
}

void channels_abandon_call(Thread *thread) {
  if (thread->sending) report(thread, OP_SENT, 0, 0);
  thread->sending = 0;
}
