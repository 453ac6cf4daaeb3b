// SPDX-License-Identifier: GPL-2.0-or-later
// The memory that has a name without being allocated: libraries, their globals, and stacks.
#pragma once

#include "../thread.h"

// A new stream knows nothing of what was sent before.
void data_forget(void);

// Each sends what has not yet been sent.
void send_libraries(const Thread *thread);
void send_stack(const Thread *thread);
