// SPDX-License-Identifier: GPL-2.0-or-later
// Which of a thread's code is hidden from the trace. What runs inside a synchronisation call is, as a replay
// charges for the call itself. But the program's own code never is, whoever calls it.
#pragma once

#include "block.h"
#include "thread.h"

Bool follow_visibility_slowly(Thread *thread, const Block *block);

// Follows the thread into and out of hidden code. Call it with each block that has run. False if that is
// hidden.
static inline Bool follow_visibility(Thread *thread, const Block *block) {
  if (UNLIKELY(thread->hidden || thread->callback_count > 0 || block->facts.owner > OWNER_SYSTEM))
    return follow_visibility_slowly(thread, block);
  return True;
}

// At the two ends of a wrapped call.
void hide(Thread *thread);
void show(Thread *thread);

// At the two ends of a signal handler. One that ends in a longjmp has no second call.
void show_for_handler(Thread *thread, Int signal);
void restore_after_handler(Thread *thread);
