// SPDX-License-Identifier: GPL-2.0-or-later
// The system calls that carry data or news between threads. ../channels.ts matches each receipt with its
// sender. A send is announced before the call, as another thread may receive it before the call returns.
#pragma once

#include "thread.h"

// The clock of the latest sender on any channel. No thread that a channel wakes can have been woken later.
extern ULong last_send_clock;

void channels_before_call(Thread *thread, UInt syscall, const UWord *arguments);

// Returns whether the call was one that waits for a channel.
Bool channels_after_call(Thread *thread, UInt syscall, const UWord *arguments, SysRes result);

// A signal has taken the thread out of a call before that had any effect.
void channels_abandon_call(Thread *thread);
