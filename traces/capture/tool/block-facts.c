// SPDX-License-Identifier: GPL-2.0-or-later
#include "block-facts.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"

// A file is one of these if a version or a hash follows the name, as in libgomp-a34b3233.so.1.
static const struct {
  const HChar *name;
  CodeOwner owner;
} LIBRARIES[] = {
    {"libgomp", OWNER_LIBGOMP}, {"libomp", OWNER_LIBOMP}, {"libiomp5", OWNER_LIBOMP},
    {"libc", OWNER_SYSTEM},     {"libm", OWNER_SYSTEM},   {"libpthread", OWNER_SYSTEM},
    {"libdl", OWNER_SYSTEM},    {"librt", OWNER_SYSTEM},  {"ld", OWNER_SYSTEM},
    {"libgcc_s", OWNER_SYSTEM},
};

static Bool starts_with(const HChar *text, const HChar *start) {
  return VG_(strncmp)(text, start, VG_(strlen)(start)) == 0;
}

static Bool is_library(const HChar *file, const HChar *library) {
  if (!starts_with(file, library) || !VG_(strstr)(file, ".so")) return False;
  HChar next = file[VG_(strlen)(library)];
  return next == '.' || next == '-';
}

static CodeOwner owner_of(Addr address) {
  const NSegment *segment = VG_(am_find_nsegment)(address);
  const HChar *path = segment ? VG_(am_get_filename)(segment) : NULL;
  if (!path) return OWNER_PROGRAM;
  const HChar *slash = VG_(strrchr)(path, '/'), *file = slash ? slash + 1 : path;
  // Valgrind lends the program a few routines of its own, such as the return from a signal handler.
  if (starts_with(file, "reprise-") && VG_(strstr)(file, "-linux")) return OWNER_SYSTEM;
  for (UInt i = 0; i < sizeof LIBRARIES / sizeof *LIBRARIES; i++)
    if (is_library(file, LIBRARIES[i].name)) return LIBRARIES[i].owner;
  return OWNER_PROGRAM;
}

static const HChar *libgomp_entry_at(Addr address) {
  const HChar *name;
  if (!VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), address, &name)) return NULL;
  Bool for_compilers = starts_with(name, "GOMP_") || starts_with(name, "GOACC_");
  return for_compilers ? VG_(strdup)("reprise.entry", name) : NULL;
}

BlockFacts facts_of_code(Addr address) {
  CodeOwner owner = owner_of(address);
  return (BlockFacts){.owner = owner, .entry = owner == OWNER_LIBGOMP ? libgomp_entry_at(address) : NULL};
}
