// SPDX-License-Identifier: GPL-2.0-or-later
// Signals between the threads of the process. Each kind of signal to each target is a channel.
#pragma once

#include "thread.h"

void signals_init(void);

// The channel on which a system call sends a signal to this process, or 0.
UWord signal_channel_of(UInt syscall, const UWord *arguments);

// The thread has taken a signal: in a handler, or from sigwait or a signalfd.
void report_signal(Thread *thread, Int signal);

// Reports a signal that came while the thread stayed hidden, as a cancellation does.
void report_late_signal(Thread *thread);
