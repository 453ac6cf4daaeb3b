// SPDX-License-Identifier: GPL-2.0-or-later
#include "locations.h"

#include "../stream.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_deduppoolalloc.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_options.h"

#define MOST_FRAMES 64
#define POOL_BYTES 65536

// A location as ../../name-recorder.ts reads it: its caller, function, folder, file and line.
#define SEPARATOR '\x1f'
#define LONGEST_FIELD (LONGEST_TEXT / 5)

// Valgrind's core has these, but its headers for tools do not.
extern Bool VG_(clo_read_inline_info), VG_(clo_xml);

static DedupPoolAlloc *sent;

void locations_init(void) {
  VG_(clo_read_inline_info) = True;
  // Valgrind would otherwise call the C library's start-up functions "(below main)".
  VG_(clo_show_below_main) = True;
}

void locations_forget(void) {
  if (sent) VG_(deleteDedupPA)(sent);
  sent = VG_(newDedupPA)(POOL_BYTES, 1, VG_(malloc), "reprise.locations", VG_(free));
}

static Bool contains_any(const HChar *text, const HChar *const *parts) {
  for (; *parts; parts++)
    if (VG_(strstr)(text, *parts)) return True;
  return False;
}

Bool is_system_library(const HChar *path) {
  static const HChar *const runtimes[] = {"/libstdc++.", "/libc++.",    "/libgomp.",
                                          "/libomp.",    "/vgpreload_", NULL};
  return VG_(strncmp)(path, "/lib", 4) == 0 || VG_(strncmp)(path, "/usr/lib", 8) == 0 ||
         contains_any(path, runtimes);
}

static Bool is_system_source(const HChar *frame) {
  static const HChar *const folders[] = {"/usr/include", "/include/c++/", "/rustc/", "/src/rustc-", NULL};
  return contains_any(frame, folders);
}

// Copies the text of an XML element, which may be absent.
static HChar *add_field(HChar *to, const HChar *frame, const HChar *tag) {
  *to++ = SEPARATOR;
  const HChar *from = VG_(strstr)(frame, tag);
  if (!from) return to;
  from += VG_(strlen)(tag);
  for (HChar *end = to + LONGEST_FIELD; *from != '<' && to < end;) *to++ = *from++;
  return to;
}

// Valgrind describes inlined code only in words, and only its XML form can be taken apart for certain.
static HChar *describe_frame(Addr code, const InlIPCursor *cursor) {
  static HChar fields[LONGEST_TEXT];
  VG_(clo_xml) = True;
  const HChar *frame = VG_(describe_IP)(VG_(current_DiEpoch)(), code, cursor);
  VG_(clo_xml) = False;
  HChar *end = add_field(fields, frame, "<fn>");
  end = add_field(end, frame, "<dir>");
  end = add_field(end, frame, "<file>");
  *add_field(end, frame, "<line>") = '\0';
  return VG_(strdup)("reprise.frame", fields);
}

// The innermost comes first. Returns how many there are.
static UInt describe_frames(Addr code, HChar **frames) {
  InlIPCursor *cursor = VG_(new_IIPC)(VG_(current_DiEpoch)(), code);
  UInt count = 0;
  do {
    // Of too many, the outermost must stay: it is the function that really runs.
    if (count == MOST_FRAMES) VG_(free)(frames[--count]);
    frames[count++] = describe_frame(code, cursor);
  } while (VG_(next_IIPC)(cursor));
  VG_(delete_IIPC)(cursor);
  return count;
}

static UInt send_frame(const HChar *frame, UInt caller) {
  static HChar text[LONGEST_TEXT];
  VG_(sprintf)(text, "%u", caller);
  VG_(strcat)(text, frame);
  Bool is_new;
  UInt location = VG_(allocStrDedupPA)(sent, text, &is_new);
  if (is_new) stream_location(text);
  return location;
}

static UInt send_frames(Addr code, Bool own_only) {
  HChar *frames[MOST_FRAMES];
  UInt count = describe_frames(code, frames), first = 0, location = NO_LOCATION;
  while (own_only && first < count && is_system_source(frames[first])) first++;
  for (UInt i = count; i-- > 0;) {
    if (i >= first) location = send_frame(frames[i], location);
    VG_(free)(frames[i]);
  }
  return location;
}

UInt location_of(Addr code) { return send_frames(code, False); }

UInt own_location_of(Addr code) {
  const HChar *library;
  if (VG_(get_objname)(VG_(current_DiEpoch)(), code, &library) && is_system_library(library))
    return NO_LOCATION;
  return send_frames(code, True);
}

typedef struct {
  const HChar *file;
  UInt line;
  Bool inlined;
} Line;

static Line line_of(Addr code) {
  Line found = {0};
  DiEpoch epoch = VG_(current_DiEpoch)();
  if (!VG_(get_filename_linenum)(epoch, code, &found.file, NULL, &found.line)) return (Line){0};
  InlIPCursor *cursor = VG_(new_IIPC)(epoch, code);
  found.inlined = cursor != NULL;
  VG_(delete_IIPC)(cursor);
  return found;
}

// Describing code is slow, and an instruction is usually on the line of the one before.
void locate_instructions(const Instruction *code, UInt count, UInt *locations) {
  Line before = {0};
  for (UInt i = 0; i < count; i++) {
    Line line = line_of(code[i].address);
    Bool follows = i > 0 && code[i].address == code[i - 1].address + code[i - 1].length;
    Bool is_same =
        follows && line.file == before.file && line.line == before.line && !line.inlined && !before.inlined;
    locations[i] = is_same ? locations[i - 1] : location_of(code[i].address);
    before = line;
  }
}
