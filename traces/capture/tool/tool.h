// SPDX-License-Identifier: GPL-2.0-or-later
// The parts of the tool.
#pragma once

#include "blocks.h"
#include "instrument.h"
#include "protocol.h"
#include "region.h"
#include "stream.h"

// threads.c
void report(Thread *thread, Operation operation, UWord first, UWord second);
Bool threads_are_many(void);
void threads_init(void);

// blocks.c
void record_block(Thread *thread, Block *block, const Addr *addresses);

// shadow.c
void shadow_write(const Thread *thread, Addr address, UInt size);
void shadow_read(Thread *thread, Addr address, UInt size);
ULong shadow_last_write(Addr address);
void shadow_forget(Addr start, SizeT size);
void shadow_forget_all(void);

// spin.c
#define SPIN_SUSPICION 6
Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses);
void spin_note_failed_try(Thread *thread);
void spin_settle(Thread *thread);
void spin_cut_short(Thread *thread);

// scheduler.c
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
void reclaim_turn(Thread *thread);
void nudge(Thread *thread);
Bool doze(Thread *thread, Thread *successor);

// syscalls.c
void syscalls_init(void);
void syscall_abandoned(Thread *thread);

// futexes.c
Bool futex_before_wait(Thread *thread, Addr futex, UInt value, Bool may_park);
void futex_after_wait(Thread *thread, Bool woken);
void futex_before_wake(Thread *thread, Addr futex, UInt most);
void futex_after_wake(Thread *thread, Bool succeeded);
void futex_wake_joiners(Thread *ending);
void futex_unpark_all(void);
void futex_restart(void);
