// SPDX-License-Identifier: GPL-2.0-or-later
// Spins. A loop that keeps to the same blocks and addresses, and seems to do no work, is held back instead of
// recorded. Only its end tells what it was. If another thread's write ended it, it was a spin, and one
// dependency takes its place. Otherwise it was work, and every round is recorded after all.
#pragma once

#include "block.h"
#include "protocol.h"
#include "thread.h"

// A thread is watched once this many blocks in a row have had the same addresses as the time before.
#define SPIN_SUSPICION 6

// These two return whether the block or the call is held back. If not, the caller records it.
Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses);
Bool spin_absorbs_lock_call(Thread *thread, Operation operation, Addr lock, UWord kind);

void spin_note_failed_try(Thread *thread);
void spin_before_acquiring(Thread *thread);

// The thread pauses, yields or sleeps.
void spin_note_hint(Thread *thread);

// That counts as a hint too, as a delay may watch the clock. But work also does, so it raises no suspicion.
void spin_note_clock_read(Thread *thread);

// Call it when other threads have run.
void spin_look_for_news(Thread *thread);

// Ends the watch, and records what was held back unless it was a spin.
void spin_settle(Thread *thread);

void spin_free(Thread *thread);
