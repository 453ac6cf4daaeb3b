// SPDX-License-Identifier: GPL-2.0-or-later
// Sends an operation, in its place among the thread's blocks and dependencies.
#pragma once

#include "protocol.h"
#include "thread.h"

void report(Thread *thread, Operation operation, UWord first, UWord second);

// For an acquisition or release, which may be part of a spin.
void report_lock_call(Thread *thread, Operation operation, Addr lock, UWord kind);

// Sends all that the thread has run so far.
void catch_up(Thread *thread);

// Makes the thread the current one. Call it first whenever Valgrind turns to a thread.
void switch_to(Thread *thread);
