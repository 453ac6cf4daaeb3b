// SPDX-License-Identifier: GPL-2.0-or-later
#include "variants.h"

#include "../blocks.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_threadstate.h"

// A string instruction moves a vector of this many bytes at a time, aligned at its destination.
#define VECTOR_BYTES 32

typedef struct {
  VgHashNode node;
  Block *block;
} Variant;

// The size of each access in the variant that is wanted, or 0 to leave it out.
static UShort sizes[MOST_ACCESSES];

static RARE Block *make_variant(const Block *whole) {
  Block *block = new_block(whole->accesses);
  *block = *whole;
  block->stream = block->accesses = 0;
  for (UInt i = 0; i <= whole->accesses; i++) {
    Site *site = &block->sites[block->accesses], left_out = *site;
    *site = whole->sites[i];
    site->int_ops += left_out.int_ops;
    site->float_ops += left_out.float_ops;
    if (i == whole->accesses || sizes[i] == 0) continue;
    site->size = sizes[i];
    block->accesses++;
  }
  return block;
}

static Block *variant_of(const Block *whole) {
  static VgHashTable *variants;
  if (!variants) variants = VG_(HT_construct)("reprise.variants");
  // The lanes of a gather are alike, so the key says how many are on but not which.
  UWord key = (UWord)whole;
  for (UInt i = 0; i < whole->accesses; i++) {
    const Site *site = &whole->sites[i];
    if (sizes[i] == 0) continue;
    key *= 0x9e3779b97f4a7c15UL;
    key ^= key >> 29 ^ (site->instruction << 24 | site->kind << 16 | sizes[i]);
  }
  Variant *variant = VG_(HT_lookup)(variants, key);
  if (variant) return variant->block;
  variant = VG_(malloc)("reprise.variant", sizeof *variant);
  *variant = (Variant){{.key = key}, make_variant(whole)};
  VG_(HT_add_node)(variants, variant);
  return variant->block;
}

void masked_block_ran(Block *block) {
  UInt made = 0;
  for (UInt i = 0; i < block->accesses; i++) {
    sizes[i] = block_addresses[i] == NOT_ACCESSED ? 0 : block->sites[i].size;
    if (sizes[i] > 0) block_addresses[made++] = block_addresses[i];
  }
  block_ran(made == block->accesses ? block : variant_of(block));
}

// The part of a vector that a thread has done so far. Another thread may run before it is whole.
typedef struct {
  Addr next; // the element that would continue it
  UInt bytes;
} PartialVector;

void string_element_ran(Block *block, Word direction, UWord is_last) {
  static PartialVector *by_thread;
  if (UNLIKELY(!by_thread)) by_thread = VG_(calloc)("reprise.vectors", VG_N_THREADS, sizeof *by_thread);
  PartialVector *vector = &by_thread[VG_(get_running_tid)()];
  UInt element = block->sites[0].size;
  Addr address = block_addresses[block->accesses - 1];
  vector->bytes = element + (address == vector->next ? vector->bytes : 0);
  vector->next = address + direction * element;
  if (!is_last && vector->next / VECTOR_BYTES == address / VECTOR_BYTES) return;
  for (UInt i = 0; i < block->accesses; i++) {
    sizes[i] = vector->bytes;
    if (direction > 0) block_addresses[i] -= vector->bytes - element;
  }
  vector->bytes = 0;
  block_ran(variant_of(block));
}
