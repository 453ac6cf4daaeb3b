// SPDX-License-Identifier: GPL-2.0-or-later
#include "region.h"

#include "report.h"

RegionKind region_kind = REGION_ALL;
const HChar *region_function;
Bool region_open;

// Markers not yet ended, or threads inside the function.
static UInt depth;

void region_announce(Thread *thread) { report(thread, OP_REGION, region_open, 0); }

static void set_depth(Thread *thread, UInt value) {
  depth = value;
  if (region_open == (depth > 0)) return;
  region_open = depth > 0;
  region_announce(thread);
}

void region_thread_created(Thread *parent) {
  if (region_kind == REGION_THREADS) set_depth(parent, 1);
}

void region_marker(Thread *thread, Bool begin) {
  if (region_kind != REGION_MARKERS) report(thread, OP_IGNORED_MARKER, 0, 0);
  else if (begin || depth > 0) set_depth(thread, begin ? depth + 1 : depth - 1);
}

void region_function_entered(Addr stack) {
  if (current->region_stack) return;
  current->region_stack = stack;
  set_depth(current, depth + 1);
}

// Called after every return. The function's own is the first that frees its whole frame.
void region_function_returned(Addr stack) {
#if defined(VGA_amd64)
  stack -= sizeof(Addr); // the return address was on the stack at the entry
#endif
  if (!current->region_stack || stack < current->region_stack) return;
  current->region_stack = 0;
  set_depth(current, depth - 1);
}
