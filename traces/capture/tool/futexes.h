// SPDX-License-Identifier: GPL-2.0-or-later
// Who wakes whom through a futex. The scheduler needs it for every futex, and the trace for those that the
// program uses outside a synchronisation call.
#pragma once

#include "thread.h"

Bool futex_before_wait(Thread *thread, Addr futex, UInt value, Bool may_park);
void futex_after_wait(Thread *thread, Bool woken);
void futex_before_wake(Thread *thread, Addr futex, UInt most);
void futex_after_wake(Thread *thread, Bool succeeded);
void futex_wake_joiners(Thread *ending);
void futex_unpark_all(void);
void futex_restart(void);
