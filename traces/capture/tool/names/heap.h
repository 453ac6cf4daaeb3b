// SPDX-License-Identifier: GPL-2.0-or-later
// Heap blocks, each named after the call that allocates it. The tool only watches the program's own allocator
// being entered and returning, so that allocator still runs, and its work is recorded like any other.
#pragma once

#include "../base.h"

// A new stream knows none of the allocation sites of the one before.
void heap_forget(void);

// Adds to `out` what is needed if an allocator starts at this instruction.
void watch_for_allocator(IRSB *out, Addr instruction);

// Adds to `out` what is needed at the end of a superblock that returns.
void watch_for_allocation(IRSB *out);
