// SPDX-License-Identifier: GPL-2.0-or-later
// Finds the functions of libgomp that its wrappers call.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>

#include "gomp.h"

#define MOST_COPIES 16

typedef struct {
  Word address;
  const char *file;
  Libgomp library;
} Search;

static int look_in(struct dl_phdr_info *object, size_t size, void *argument) {
  Search *search = argument;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    Word start = object->dlpi_addr + segment->p_vaddr;
    if (segment->p_type != PT_LOAD || search->address - start >= segment->p_memsz) continue;
    search->file = object->dlpi_name;
    search->library = (Libgomp){.start = start, .end = start + segment->p_memsz};
    return true;
  }
  return false;
}

// Only the first call takes the loader's lock, which a team's first thread holds if the region is in the
// constructor of a library.
Libgomp libgomp_of(const Call *call) {
  static struct {
    Libgomp library;
    bool is_ready;
  } known[MOST_COPIES];
  static unsigned count;
  Search search = {.address = call->function.nraddr};
  for (unsigned i = 0; i < MOST_COPIES && __atomic_load_n(&known[i].is_ready, __ATOMIC_ACQUIRE); i++)
    if (search.address >= known[i].library.start && search.address < known[i].library.end)
      return known[i].library;
  dl_iterate_phdr(look_in, &search);
  void *handle = dlopen(search.file, RTLD_LAZY | RTLD_NOLOAD);
  search.library.team_size = (int (*)(void))dlsym(handle, "omp_get_num_threads");
  search.library.device_count = (int (*)(void))dlsym(handle, "omp_get_num_devices");
  unsigned slot = __atomic_fetch_add(&count, 1, __ATOMIC_RELAXED);
  if (slot < MOST_COPIES) {
    known[slot].library = search.library;
    __atomic_store_n(&known[slot].is_ready, true, __ATOMIC_RELEASE);
  }
  return search.library;
}
