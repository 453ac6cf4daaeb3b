// SPDX-License-Identifier: GPL-2.0-or-later
#include "locations.h"

#include "records.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_deduppoolalloc.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_options.h"

#define POOL_BYTES 65536

// A location as ../../name-recorder.ts reads it: its caller, function, folder, file and line.
#define SEPARATOR '\x1f'
#define LONGEST_FIELD (LONGEST_TEXT / 5)

// Valgrind's core has these, but its headers for tools do not.
extern Bool VG_(clo_read_inline_info), VG_(clo_xml);

static DedupPoolAlloc *sent;
static UShort generation;

void locations_init(void) {
  VG_(clo_read_inline_info) = True;
  // Valgrind would otherwise call the C library's start-up functions "(below main)".
  VG_(clo_show_below_main) = True;
}

void locations_forget(void) {
  generation++;
  if (sent) VG_(deleteDedupPA)(sent);
  sent = VG_(newDedupPA)(POOL_BYTES, 1, VG_(malloc), "reprise.locations", VG_(free));
}

static Bool contains_any(const HChar *text, const HChar *const *parts) {
  for (; *parts; parts++)
    if (VG_(strstr)(text, *parts)) return True;
  return False;
}

Bool is_system_library(const HChar *path) {
  static const HChar *const parts[] = {"/libstdc++.", "/libc++.",        "/libgomp.", "/libomp.",
                                       "/vgpreload_", "-linux-gnu/lib/", NULL};
  return VG_(strncmp)(path, "/lib", 4) == 0 || VG_(strncmp)(path, "/usr/lib", 8) == 0 ||
         contains_any(path, parts);
}

static Bool is_system_source(const HChar *frame) {
  static const HChar *const folders[] = {"/usr/include", "-linux-gnu/include", "/include/c++/",
                                         "/rustc/",      "/src/rustc-",        NULL};
  return contains_any(frame, folders);
}

static HChar *add_field(HChar *to, const HChar *from) {
  *to++ = SEPARATOR;
  for (HChar *end = to + LONGEST_FIELD; *from && to < end;) *to++ = *from++;
  *to = '\0';
  return to;
}

// The same for the text of an XML element, which may be absent.
static HChar *add_element(HChar *to, const HChar *xml, const HChar *tag) {
  *to++ = SEPARATOR;
  const HChar *from = VG_(strstr)(xml, tag);
  from = from ? from + VG_(strlen)(tag) : "<";
  for (HChar *end = to + LONGEST_FIELD; *from != '<' && to < end; from++) {
    *to++ = *from != '&' ? *from : from[1] == 'l' ? '<' : from[1] == 'g' ? '>' : '&';
    if (*from == '&') from = VG_(strchr)(from, ';');
  }
  *to = '\0';
  return to;
}

// Valgrind describes inlined code only in words, and only their XML form can be taken apart for certain.
static void describe_inlined(HChar *to, Addr code, const InlIPCursor *cursor) {
  static const HChar *const tags[] = {"<fn>", "<dir>", "<file>", "<line>"};
  VG_(clo_xml) = True;
  const HChar *xml = VG_(describe_IP)(VG_(current_DiEpoch)(), code, cursor);
  VG_(clo_xml) = False;
  for (UInt i = 0; i < sizeof tags / sizeof *tags; i++) to = add_element(to, xml, tags[i]);
}

typedef struct {
  const HChar *folder, *file;
  UInt line;
  InlIPCursor *inlined; // NULL if it is not
} Line;

static Line line_of(Addr code) {
  Line found;
  DiEpoch epoch = VG_(current_DiEpoch)();
  if (!VG_(get_filename_linenum)(epoch, code, &found.file, &found.folder, &found.line)) return (Line){"", ""};
  found.inlined = VG_(new_IIPC)(epoch, code);
  return found;
}

static void describe_plain(HChar *to, Addr code, Line line) {
  const HChar *function;
  to = add_field(to, VG_(get_fnname)(VG_(current_DiEpoch)(), code, &function) ? function : "");
  VG_(sprintf)(add_field(add_field(to, line.folder), line.file), "%c%u", SEPARATOR, line.line);
}

// Sends the frame that the line's cursor is at, after those that call it. The innermost frame comes first.
static UInt send_frames(Addr code, Line line, Bool own_only) {
  static HChar fields[LONGEST_TEXT], text[LONGEST_TEXT];
  if (line.inlined) describe_inlined(fields, code, line.inlined);
  else describe_plain(fields, code, line);
  Bool is_wanted = !own_only || !is_system_source(fields);
  HChar *frame = VG_(strdup)("reprise.frame", fields);
  UInt location = VG_(next_IIPC)(line.inlined) ? send_frames(code, line, !is_wanted) : NO_LOCATION;
  if (is_wanted) {
    VG_(strcpy)(text + VG_(sprintf)(text, "%u", location), frame);
    Bool is_new;
    location = VG_(allocStrDedupPA)(sent, text, &is_new);
    if (is_new) stream_location(text);
  }
  VG_(free)(frame);
  return location;
}

static UInt send_location(Addr code, Line line, Bool own_only) {
  UInt location = send_frames(code, line, own_only);
  VG_(delete_IIPC)(line.inlined);
  return location;
}

UInt location_of(Addr code) { return send_location(code, line_of(code), False); }

Bool is_own_code(Addr code) {
  const HChar *library;
  return !VG_(get_objname)(VG_(current_DiEpoch)(), code, &library) || !is_system_library(library);
}

Bool is_start_up(Addr code) {
  const HChar *name;
  if (!VG_(get_fnname)(VG_(current_DiEpoch)(), code, &name)) return False;
  return VG_(strcmp)(name, "_start") == 0 || VG_(get_fnname_kind)(name) == Vg_FnNameBelowMain;
}

UInt own_location_of(Addr code) {
  return is_own_code(code) ? send_location(code, line_of(code), True) : NO_LOCATION;
}

// Describing code is slow, and an instruction is usually on the line of the one before.
void locate_instructions(Instruction *code, UInt count) {
  Line before = {NULL};
  for (Instruction *at = code; at < code + count; at++) {
    if (at->generation == generation) continue;
    at->generation = generation;
    Line line = line_of(at->address);
    Bool is_same = line.file == before.file && line.line == before.line && !line.inlined && !before.inlined &&
                   at->address == at[-1].address + at[-1].length;
    at->location = is_same ? at[-1].location : send_location(at->address, line, False);
    before = line;
  }
}
