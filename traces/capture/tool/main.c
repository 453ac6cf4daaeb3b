// SPDX-License-Identifier: GPL-2.0-or-later
// The Valgrind tool behind `reprise capture`: its options, and how its parts are put together.
#include "instrument.h"
#include "lives.h"
#include "region.h"
#include "requests.h"
#include "shadow.h"
#include "signals.h"
#include "stream.h"
#include "syscalls.h"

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
  lives_init();
  signals_init();
  syscalls_init();
}

VG_DETERMINE_INTERFACE_VERSION(describe)
