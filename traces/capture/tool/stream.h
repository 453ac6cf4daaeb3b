// SPDX-License-Identifier: GPL-2.0-or-later
// What the tool tells reprise of a process's threads.
#pragma once

#include "block.h"
#include "thread.h"

void stream_open(const HChar *path);
void stream_reopen(void);
void stream_operation(const Thread *thread, UInt operation, UWord first, UWord second);
void stream_text(const HChar *text);
void stream_dependency(const Thread *reader, UInt writer, ULong position);
void stream_block(const Thread *thread, Block *block, const Addr *addresses);
void stream_end(void);
