// SPDX-License-Identifier: GPL-2.0-or-later
// The Valgrind tool behind `reprise capture`: its options, and the requests of the wrappers.
#include "tool.h"

#include "pub_tool_libcprint.h"
#include "pub_tool_options.h"

static const HChar *socket_path;

static Bool read_option(const HChar *option) {
  if (VG_STR_CLO(option, "--function", region_function)) {
    region_kind = REGION_FUNCTION;
    return True;
  }
  return VG_STR_CLO(option, "--socket", socket_path) ||
         VG_XACT_CLO(option, "--region=all", region_kind, REGION_ALL) ||
         VG_XACT_CLO(option, "--region=threads", region_kind, REGION_THREADS) ||
         VG_XACT_CLO(option, "--region=markers", region_kind, REGION_MARKERS);
}

static void print_usage(void) { VG_(printf)("    Run this tool through `reprise capture`.\n"); }

static void pass_on(Thread *thread, Operation operation, UWord first, UWord second) {
  switch (operation) {
  case OP_NONE: return;
  case OP_TRY_FAILED: spin_note_failed_try(thread); return;
  case OP_CREATING: thread->new_handle = (Addr *)first; return;
  case OP_LOCKED:
  case OP_READ_LOCKED: thread->locks_held++; break;
  case OP_UNLOCK:
    if (thread->locks_held > 0) thread->locks_held--;
    break;
  default: break;
  }
  report(thread, operation, first, second);
}

static Bool handle_request(ThreadId tid, UWord *words, UWord *result) {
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
    thread->hidden = True;
    *result = 1;
    if (request != REQUEST_TRY_IN_TURN) spin_settle(thread);
    if (request != REQUEST_ENTER) wait_until_least_advanced(thread);
    break;
  case REQUEST_LEAVE:
    thread->hidden = False;
    thread->new_handle = NULL;
    break;
  case REQUEST_REPORT: break;
  default: return False;
  }
  pass_on(thread, words[1], words[2], words[3]);
  return True;
}

static void start(void) {
  instrument_init();
  region_open = region_kind == REGION_ALL;
  stream_open(socket_path ? socket_path : "");
}

static void finish(Int status) { stream_end(); }

static void describe(void) {
  VG_(details_name)("reprise");
  VG_(details_version)(NULL);
  VG_(details_description)("the recorder of the Reprise simulator");
  VG_(details_copyright_author)("Licensed under the GNU GPL, version 2 or later.");
  VG_(details_bug_reports_to)("the maintainers of reprise-sim");
  VG_(details_avg_translation_sizeB)(400);
  VG_(basic_tool_funcs)(start, instrument, finish);
  VG_(needs_command_line_options)(read_option, print_usage, print_usage);
  VG_(needs_client_requests)(handle_request);
  VG_(track_die_mem_munmap)(shadow_forget);
  threads_init();
  syscalls_init();
}

VG_DETERMINE_INTERFACE_VERSION(describe)
