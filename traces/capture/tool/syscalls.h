// SPDX-License-Identifier: GPL-2.0-or-later
// System calls: their buffers, and their effect on whose turn it is.
#pragma once

#include "thread.h"

void syscalls_init(void);

// A signal can take a thread out of a call without the call's end being announced.
void syscall_abandoned(Thread *thread);
