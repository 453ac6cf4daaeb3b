// SPDX-License-Identifier: GPL-2.0-or-later
#include "data.h"

#include "records.h"
#include "locations.h"
#include "symbols.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_xarray.h"

// Valgrind's core has this, but its headers for tools do not.
extern void VG_(demangle)(Bool of_cxx, Bool of_wrappers, const HChar *symbol, const HChar **name);

// A library may be unloaded, and another take its place.
typedef struct {
  const DebugInfo *library;
  Addr code;
  SizeT code_bytes;
} Loaded;

static XArray *sent_libraries;
static Bool sent_stacks[MOST_THREADS];

void data_forget(void) {
  if (sent_libraries) VG_(deleteXA)(sent_libraries);
  sent_libraries = VG_(newXA)(VG_(malloc), "reprise.libraries", VG_(free), sizeof(Loaded));
  VG_(memset)(sent_stacks, 0, sizeof sent_stacks);
}

static Bool maps_same_file(const NSegment *one, const NSegment *other) {
  return one && one->kind == SkFileC && one->dev == other->dev && one->ino == other->ino;
}

static void send_extent(const DebugInfo *library, const NSegment *code) {
  Addr start = code->start, end = code->end + 1;
  for (const NSegment *next; maps_same_file(next = VG_(am_find_nsegment)(start - 1), code);)
    start = next->start;
  for (const NSegment *next; maps_same_file(next = VG_(am_find_nsegment)(end), code);) end = next->end + 1;
  end = VG_MAX(end, VG_(DebugInfo_get_bss_avma)(library) + VG_(DebugInfo_get_bss_size)(library));
  stream_library(VG_(DebugInfo_get_filename)(library), start, end - start,
                 VG_(DebugInfo_get_text_bias)(library));
}

typedef struct {
  const Thread *thread;
  Bool writable_only;
} Globals;

// The loader may not yet have mapped the variable, so its section says more than its memory does.
static Bool is_writable(Addr address) {
  VgSectKind section = VG_(DebugInfo_sect_kind)(NULL, address);
  return section == Vg_SectData || section == Vg_SectBSS;
}

static void send_global(const HChar *symbol, Addr address, SizeT size, void *context) {
  const Globals *globals = context;
  if (size == 0 || (globals->writable_only && !is_writable(address))) return;
  const HChar *name;
  VG_(demangle)(True, False, symbol, &name);
  UInt object = stream_data_object(DATA_GLOBAL, name, NO_LOCATION, 0);
  stream_range(globals->thread, object, address, size, globals->thread->position);
}

// The constants of the system's libraries are thousands, and would be most of a short trace.
static void send_globals(const Thread *thread, const DebugInfo *library) {
  Bool is_system = is_system_library(VG_(DebugInfo_get_filename)(library));
  for_each_variable(library, send_global, &(Globals){thread, is_system});
}

static Bool was_sent(const Loaded *loaded) {
  for (Word i = 0; i < VG_(sizeXA)(sent_libraries); i++)
    if (VG_(memcmp)(loaded, VG_(indexXA)(sent_libraries, i), sizeof *loaded) == 0) return True;
  return False;
}

static Loaded describe(const DebugInfo *library) {
  return (Loaded){library, VG_(DebugInfo_get_text_avma)(library), VG_(DebugInfo_get_text_size)(library)};
}

// Looking up a symbol reorders Valgrind's list, so the list is walked first and the libraries sent after.
static void send_new_libraries(const Thread *thread) {
  Word known = VG_(sizeXA)(sent_libraries);
  for (const DebugInfo *library = NULL; (library = VG_(next_DebugInfo)(library));) {
    Loaded loaded = describe(library);
    if (loaded.code_bytes > 0 && !was_sent(&loaded)) VG_(addToXA)(sent_libraries, &loaded);
  }
  for (Word i = known; i < VG_(sizeXA)(sent_libraries); i++) {
    const Loaded *loaded = VG_(indexXA)(sent_libraries, i);
    const NSegment *code = VG_(am_find_nsegment)(loaded->code);
    // The tool is in the list too, and so are the wrappers.
    if (!code || code->kind != SkFileC ||
        VG_(strstr)(VG_(DebugInfo_get_filename)(loaded->library), "/vgpreload_"))
      continue;
    send_extent(loaded->library, code);
    send_globals(thread, loaded->library);
  }
}

void send_libraries(const Thread *thread) {
  static UWord last_sum;
  UWord sum = 0;
  for (const DebugInfo *library = NULL; (library = VG_(next_DebugInfo)(library));)
    sum += VG_(DebugInfo_get_text_avma)(library) + VG_(DebugInfo_get_text_size)(library);
  if (sum != last_sum || VG_(sizeXA)(sent_libraries) == 0) send_new_libraries(thread);
  last_sum = sum;
}

// Valgrind takes a new thread's stack to reach down to the start of its mapping. That is true if a guard is
// there, and not if the program took the stack from its heap.
static Bool has_guard(Addr bottom) {
  const NSegment *below = VG_(am_find_nsegment)(bottom - 1);
  return below && below->kind == SkAnonC && !below->hasR && !below->hasW;
}

void send_stack(const Thread *thread) {
  if (thread->number >= MOST_THREADS || sent_stacks[thread->number]) return;
  sent_stacks[thread->number] = True;
  SizeT size = VG_(thread_get_stack_size)(thread->tid);
  Addr bottom = VG_(thread_get_stack_max)(thread->tid) + 1 - size;
  if (size == 0 || (thread->number > 0 && !has_guard(bottom))) return;
  HChar name[sizeof "thread 4294967295"];
  VG_(sprintf)(name, "thread %u", thread->number + 1);
  stream_range(thread, stream_data_object(DATA_STACK, name, NO_LOCATION, 0), bottom, size, thread->position);
}
