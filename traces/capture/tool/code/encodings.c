// SPDX-License-Identifier: GPL-2.0-or-later
#include "encodings.h"

#include "../connection.h"

#include "pub_tool_deduppoolalloc.h"

#define POOL_BYTES 65536

static DedupPoolAlloc *sent;
static UInt sent_count;

void encodings_forget(void) {
  if (sent) VG_(deleteDedupPA)(sent);
  sent = VG_(newDedupPA)(POOL_BYTES, sizeof(UInt), VG_(malloc), "reprise.encodings", VG_(free));
  sent_count = 0;
}

static void stream_encoding(const Encoding *encoding) {
  UInt *record = reserve(1 + sizeof *encoding / sizeof *record);
  record[0] = ~RECORD_ENCODING;
  VG_(memcpy)(record + 1, encoding, sizeof *encoding);
}

void encode_instructions(const Block *block, UInt *numbers) {
  const Site *site = block->sites, *end = site + block->accesses;
  for (UInt i = 0; i < block->instructions; i++) {
    const Instruction *at = &block->code[i];
    Long jump = i + 1 < block->instructions ? at[1].address - (at->address + at->length) : 0;
    Encoding encoding = {.length = at->length, .jump_low = jump, .jump_high = jump >> 32};
    VG_(memcpy)(encoding.bytes, at->bytes, sizeof at->bytes);
    for (; site < end && site->instruction == i; site++) {
      tl_assert(encoding.accesses < MOST_INSTRUCTION_ACCESSES);
      encoding.kinds[encoding.accesses++] = site->kind;
    }
    numbers[i] = VG_(allocFixedEltDedupPA)(sent, sizeof encoding, &encoding) - 1;
    if (numbers[i] < sent_count) continue;
    sent_count++;
    stream_encoding(&encoding);
  }
}
