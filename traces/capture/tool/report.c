// SPDX-License-Identifier: GPL-2.0-or-later
#include "report.h"

#include "accesses.h"
#include "open-reads.h"
#include "spin.h"
#include "stream.h"

void switch_to(Thread *thread) {
  if (thread == current) return;
  if (current) close_reads(current);
  current = thread;
  spin_look_for_news(thread);
}

void catch_up(Thread *thread) {
  switch_to(thread);
  spin_settle(thread);
  close_reads(thread);
}

void report(Thread *thread, Operation operation, UWord first, UWord second) {
  catch_up(thread);
  stream_operation(thread, operation, first, second);
}

void report_lock_call(Thread *thread, Operation operation, Addr lock, UWord kind) {
  switch_to(thread);
  if (spin_absorbs_lock_call(thread, operation, lock, kind)) return;
  close_reads(thread);
  stream_operation(thread, operation, lock, kind);
  if (operation == OP_LOCKED || operation == OP_READ_LOCKED) enter_section(thread);
  else leave_section(thread);
}
