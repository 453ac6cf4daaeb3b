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
  OP_LOCKED,      // lock, LockKind with LOCK_TRIED if the call could have given up
  OP_READ_LOCKED, // the same
  OP_TRY_FAILED,
  OP_UNLOCK,             // lock, LockKind
  OP_UNLOCKING,          // the same, before a call that may refuse a thread which does not hold the lock
  OP_UNLOCKED,           // that call has succeeded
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
  OP_INTERRUPTED,        // the program's own code runs inside a synchronisation call
  OP_MARK,               // a place for dependencies that come later in the stream
  OP_DEPEND_AT_MARK,     // the writer, how many blocks it had run. A lock that was just taken is a mark too
  OP_CHANNEL_OPENED,     // channel, what it holds already
  OP_SENDING,            // channel, at most how much
  OP_SENT,               // how much it was, how much the channel can hold or 0
  OP_RECEIVED,           // channel, how much or 0 at its end
  OP_READY,              // channel, whether it was the newest arrival that made it so
  OP_CLOSING,            // channel
  OP_SIGNALLED,          // the channel of a signal to this thread, and that of one to the process
  OP_SUSPECTED_SPINS,    // instructions
  OP_OUTSIDE_REGION,     // instructions that were not recorded for that reason
  OP_UNKNOWN_ENTRY,      // a function of libgomp that has no wrapper; the stream's last text names it
  OP_LIMIT_REFUSED,      // Valgrind has refused to change the limit on open files to this
  OP_FIRST_OPENMP = 256, // the OpenMP wrappers have these, which the tool only passes on
} Operation;

typedef enum { LOCK_MUTEX, LOCK_SPIN, LOCK_READ_WRITE, LOCK_TRIED = 4 } LockKind;

// A channel is one direction of anything that carries data or news between threads through the kernel.
// Its number is its kind, shifted, and what tells it from others of that kind.
typedef enum {
  CHANNEL_NONE,
  CHANNEL_PIPE,
  CHANNEL_TERMINAL,
  CHANNEL_TCP,
  CHANNEL_TO_SERVER, // the two directions of a Unix connection
  CHANNEL_TO_CLIENT,
  CHANNEL_DATAGRAMS,
  CHANNEL_LISTENER,
  CHANNEL_NAMED, // a Unix socket's name, for datagrams or connections
  CHANNEL_POSIX_QUEUE,
  CHANNEL_SYSV_QUEUE,
  CHANNEL_SYSV_SEMAPHORE,
  CHANNEL_EVENTFD,
  CHANNEL_SIGNAL,
} ChannelKind;
#define CHANNEL_KIND_SHIFT 48

// Client requests. All but the markers of ../include/reprise.h carry an Operation and its arguments.
typedef enum {
  REQUEST_BEGIN_MARKER = 'R' << 24 | 'P' << 16,
  REQUEST_END_MARKER,
  REQUEST_ENTER, // hides what the thread runs next; does nothing, and returns 0, if it is hidden already
  REQUEST_ENTER_IN_TURN, // the same, once no thread that could run is behind this one
  REQUEST_TRY_IN_TURN,   // the same, for a call that may be one round of a spin
  REQUEST_TAKE_TURN, // ends any watch on a spin, and waits until no thread that could run is behind this one
  REQUEST_REPORT,
  REQUEST_LEAVE, // back to the program's own code
} Request;
