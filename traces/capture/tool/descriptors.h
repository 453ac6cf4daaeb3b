// SPDX-License-Identifier: GPL-2.0-or-later
// Which channels lie behind a file descriptor. protocol.h says what a channel is.
#pragma once

#include "base.h"
#include "protocol.h"

#include "pub_tool_aspacemgr.h"

typedef struct {
  UWord in, out; // the channels that it reads and writes, or 0
  UInt capacity; // at most how much its writes can be ahead of the reads, or 0 if that is not known
  Bool is_known;
  Bool is_signalfd;
} Descriptor;

static inline UWord channel_number(ChannelKind kind, UWord id) {
  return (UWord)kind << CHANNEL_KIND_SHIFT | (id & ((1UL << CHANNEL_KIND_SHIFT) - 1));
}

static inline ChannelKind kind_of_channel(UWord channel) { return channel >> CHANNEL_KIND_SHIFT; }

// Asks the kernel, unless the answer is known.
Descriptor describe_descriptor(Int fd);

// These descriptors are closed, or will lead somewhere else.
void forget_descriptors(UInt first, UInt last);

Bool is_stream_socket(Int fd);

// The channel to a socket's address: that of its datagrams, or else that of its connections.
UWord channel_to_address(Addr address, UInt length, Bool for_datagrams);

// The two ends of a Unix connection have no address in common, so they are paired as it is made.
void pair_sockets(Int client, Int server);
void note_connecting(Int client, UWord listener);
void note_connect_failed(Int client);
void note_accepted(Int server, UWord listener);

static inline Bool is_readable(Addr start, SizeT size) {
  return VG_(am_is_valid_for_client)(start, size, VKI_PROT_READ);
}
