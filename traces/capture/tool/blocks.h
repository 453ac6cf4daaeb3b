// SPDX-License-Identifier: GPL-2.0-or-later
// What happens each time a block has run: the hot path of the tool.
#pragma once

#include "block.h"
#include "thread.h"

// Instrumented code leaves the addresses of a block's accesses here, and then calls `block_ran`.
extern Addr block_addresses[MOST_ACCESSES];
void block_ran(Block *block);

// Whether what the thread runs now goes into the trace.
Bool is_recorded(const Thread *thread);

// The buffer of a system call.
void record_buffer(Thread *thread, Addr start, SizeT size, Bool write);
