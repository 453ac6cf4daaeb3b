// SPDX-License-Identifier: GPL-2.0-or-later
// Level progress. Each thread has a clock that counts instructions as if it had a core to itself, and the
// thread that is furthest behind runs next. The others sleep here, outside Valgrind's own lock.
#pragma once

#include "thread.h"

// The running thread's clock at the end of its turn.
extern ULong turn_deadline;

void scheduler_add(Thread *thread, ULong clock);
void scheduler_remove(Thread *thread);
void scheduler_restart(Thread *only);
void scheduler_stop(void);
void scheduler_before_code(Thread *thread);
void scheduler_after_code(Thread *thread);

void end_turn_soon(Thread *thread);
void shorten_turn(Thread *thread);
void forfeit_turn(Thread *thread);
void wait_until_least_advanced(Thread *thread);

Bool park(Thread *thread);
void offer_turn(Thread *thread);

// `woken_at` is the clock at which the call's wait ended: 0 if it did not wait, or NOW.
#define NOW (~0ULL)
void reclaim_turn(Thread *thread, ULong woken_at);

void nudge(Thread *thread);
Bool doze(Thread *thread, Thread *successor);
