// SPDX-License-Identifier: GPL-2.0-or-later
// The description of a basic block, made once when its code is translated.
#pragma once

#include "base.h"
#include "block-facts.h"

#define MOST_ACCESSES 1024
#define MOST_INSTRUCTIONS 256

// Set in the address of an atomic update that changed nothing, such as a compare-and-swap that failed.
#define NO_EFFECT (1UL << 63)

// As AccessKind in proto/trace.proto.
typedef enum {
  ACCESS_READ,
  ACCESS_WRITE,
  ACCESS_PREFETCH = 3,
  ACCESS_PREFETCH_FOR_WRITE,
  ACCESS_ATOMIC
} AccessKind;

// An access, and the instructions between it and the one before.
typedef struct {
  UChar kind;        // an AccessKind
  UChar instruction; // which of the superblock's instructions makes it, from 0
  UShort size, int_ops, float_ops;
  UInt high; // the upper half of its address, as last sent
  ValueUse use;
} Site;

// Its bytes are for reprise's decoder, and do not enter the trace. Only a client request is longer than they
// are.
typedef struct {
  Addr address;
  UShort length;
  UShort generation; // of the locations, which start anew with each stream
  UInt location;
  UChar bytes[16];
} Instruction;

// One path through a superblock, from its start to one of its exits.
typedef struct {
  UInt id, stream; // the id holds in that stream only
  UInt instructions, accesses;
  Bool atomic; // one of its accesses is
  Bool pauses; // it ends with a hint that the thread spins
  Addr address, loop_head;
  Instruction *code; // shared by the superblock's paths
  BlockFacts facts;
  Site sites[]; // one for each access, and one for the instructions after the last
} Block;

static inline Block *new_block(UInt accesses) {
  Block *block = VG_(calloc)("reprise.block", 1, sizeof(Block) + (accesses + 1) * sizeof(Site));
  block->accesses = accesses;
  return block;
}
