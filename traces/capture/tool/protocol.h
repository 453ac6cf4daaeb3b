// SPDX-License-Identifier: GPL-2.0-or-later
// What the wrappers tell the tool, and the tool tells reprise. ../protocol.ts has the same lists.
#pragma once

typedef enum {
  OP_NONE,
  OP_REGION, // whether the region of interest is now open
  OP_IGNORED_MARKER,
  OP_CREATING, // where the new handle will be stored
  OP_CREATE,   // the new thread, its handle
  OP_SELF,     // the main thread's handle
  OP_JOINING,  // handle
  OP_JOINED,
  OP_OUTLIVED, // a thread whose end woke this one
  OP_EXIT,
  OP_LOCKED,      // lock, LockKind
  OP_READ_LOCKED, // lock, LockKind
  OP_TRY_FAILED,
  OP_UNLOCK,             // lock, LockKind
  OP_WAIT,               // condition, mutex
  OP_WOKE,               // whether by a signal, whether the call failed without waiting
  OP_SIGNAL,             // condition
  OP_BROADCAST,          // condition
  OP_BARRIER_INIT,       // barrier, participants
  OP_BARRIER_ARRIVE,     // barrier
  OP_BARRIER_LEAVE,      // barrier
  OP_SEMAPHORE_INIT,     // semaphore, its count
  OP_SEMAPHORE_TOOK,     // semaphore, its count before
  OP_SEMAPHORE_POST,     // semaphore, its count before
  OP_NOTIFY,             // futex or once control
  OP_AWAIT,              // futex or once control
  OP_FIRST_OPENMP = 256, // ../preload/openmp-operations.h has these, which the tool only passes on
} Operation;

typedef enum { LOCK_MUTEX, LOCK_SPIN, LOCK_READ_WRITE } LockKind;

// Client requests. All but the markers of ../include/reprise.h carry an Operation and its arguments.
typedef enum {
  REQUEST_BEGIN_MARKER = 'R' << 24 | 'P' << 16,
  REQUEST_END_MARKER,
  REQUEST_ENTER, // hides what the thread runs next; does nothing, and returns 0, if it is hidden already
  REQUEST_ENTER_IN_TURN, // the same, once no thread that could run is behind this one
  REQUEST_TRY_IN_TURN,   // the same, for a call that may be one round of a spin
  REQUEST_REPORT,
  REQUEST_LEAVE, // back to the program's own code
} Request;
