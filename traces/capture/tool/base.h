// SPDX-License-Identifier: GPL-2.0-or-later
// What every part of the tool takes from Valgrind. That runs one thread at a time, so no part takes a lock.
#pragma once

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

// Valgrind's core has these, but its headers for tools do not.
extern SysRes VG_(do_syscall)(UWord number, UWord, UWord, UWord, UWord, UWord, UWord, UWord, UWord);
extern Int VG_(safe_fd)(Int fd);
extern Int VG_(sigaction)(Int signal, const vki_sigaction_toK_t *action, vki_sigaction_fromK_t *old);
extern Bool VG_(is_exiting)(ThreadId tid);
extern void VG_(acquire_BigLock)(ThreadId tid, const HChar *who);
extern void VG_(release_BigLock)(ThreadId tid, Int status, const HChar *who);
#define STATUS_YIELDING 4

// Keeps a function out of the hot path that calls it.
#define RARE __attribute__((noinline))

// Makes all that a function calls part of it, except what is rare.
#define HOT __attribute__((flatten))
