// SPDX-License-Identifier: GPL-2.0-or-later
// Reads whose meaning is not yet clear. If the thread goes on to write the same word, in the same critical
// section or with a compare-and-swap, the two are one update. If not, the read is a plain dependency.
// Only the running thread has any: they are closed before another thread can run.
#pragma once

#include "block-facts.h"
#include "stamp.h"

extern UInt open_read_count;

// The thread has just taken a lock. The dependencies of its next reads go ahead of that.
void open_reads_after_lock(void);

void open_read(Thread *thread, Addr address, UInt size, const ValueUse *use);

// A write in a critical section, and an atomic update.
void write_after_reads(Thread *thread, Stamp write, Addr address, UInt size);
void update_after_reads(Thread *thread, Stamp write, Addr address, UInt size, const ValueUse *use);

// The thread's position at the latest open read.
ULong last_open_read(void);

void close_reads(Thread *thread);
