// SPDX-License-Identifier: GPL-2.0-or-later
#include "requests.h"

#include "accesses.h"
#include "blocks.h"
#include "region.h"
#include "report.h"
#include "scheduler.h"
#include "signals.h"
#include "spin.h"
#include "stream.h"
#include "visibility.h"

static void pass_on(Thread *thread, Operation operation, UWord first, UWord second) {
  switch (operation) {
  case OP_NONE: return;
  case OP_CREATING: thread->new_handle = (Addr *)first; return;
  case OP_TRY_FAILED:
    if (is_recorded(thread) && threads_are_many()) spin_note_failed_try(thread);
    return;
  case OP_LOCKED:
  case OP_READ_LOCKED:
  case OP_UNLOCK:
  case OP_UNLOCKING: report_lock_call(thread, operation, first, second); return;
  // It needs no place among the blocks, and must not end a spin that polls under the lock.
  case OP_UNLOCKED: stream_operation(thread, operation, first, second); return;
  default: break;
  }
  report(thread, operation, first, second);
  // The critical section starts afresh.
  if (operation == OP_WOKE && thread->locks_held > 0) {
    leave_section(thread);
    enter_section(thread);
  }
}

static Bool is_release(Operation operation) { return operation == OP_UNLOCK || operation == OP_UNLOCKING; }

Bool handle_request(ThreadId tid, UWord *words, UWord *result) {
  Thread *thread = thread_of(tid);
  UWord request = words[0];
  *result = 0;
  switch (request) {
  case REQUEST_BEGIN_MARKER:
  case REQUEST_END_MARKER: region_marker(thread, request == REQUEST_BEGIN_MARKER); return True;
  case REQUEST_ENTER:
  case REQUEST_ENTER_IN_TURN:
  case REQUEST_TRY_IN_TURN:
    if (thread->hidden) return True;
    hide(thread);
    *result = 1;
    if (request != REQUEST_TRY_IN_TURN && !is_release(words[1])) catch_up(thread);
    if (request == REQUEST_TRY_IN_TURN) spin_before_acquiring(thread);
    if (request != REQUEST_ENTER) wait_until_least_advanced(thread);
    break;
  case REQUEST_TAKE_TURN:
    catch_up(thread);
    wait_until_least_advanced(thread);
    break;
  case REQUEST_LEAVE:
    show(thread);
    thread->new_handle = NULL;
    break;
  case REQUEST_REPORT: break;
  default: return False;
  }
  pass_on(thread, words[1], words[2], words[3]);
  if (request == REQUEST_LEAVE) report_late_signal(thread);
  return True;
}
