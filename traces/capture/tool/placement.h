// SPDX-License-Identifier: GPL-2.0-or-later
// Keeps threads that take turns on one processor of the host. Only one of them runs at a time, and to wake
// the next on another processor takes several times as long as to switch to it on this one.
#pragma once

#include "thread.h"

// The running thread is about to sleep and wake its successor.
void pin_successor(const Thread *thread, Thread *successor);

// Now and then lets the kernel choose a processor again. `blocks` is how many the process has run.
void placement_after_code(Thread *thread, ULong blocks);

// The program and its children must find only the affinities that it has set itself.
void placement_before_call(Thread *thread, UInt syscall);
