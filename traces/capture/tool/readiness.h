// SPDX-License-Identifier: GPL-2.0-or-later
// poll, select and epoll. A thread that finds a channel ready has waited for whoever made it so.
#pragma once

#include "thread.h"

// Call it after any system call that succeeds. Returns whether it was one that waits for readiness.
Bool note_readiness(Thread *thread, UInt syscall, const UWord *arguments, UWord result);
