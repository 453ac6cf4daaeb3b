// SPDX-License-Identifier: GPL-2.0-or-later
// The stages of VEX, Valgrind's translator, that the tool runs for itself.
#pragma once

#include "ir.h"

// VEX's optimiser drops a load whose value is not used, so it must wait until the accesses have been marked.
void postpone_optimisation(void);
IRSB *optimise(IRSB *superblock, Addr start, Bool unroll_loops);

// Adds to `out` the computation of the address that a prefetch names, which VEX decodes and then drops.
// Returns NULL if VEX does not know the instruction as one with an address.
IRExpr *prefetched_address(IRSB *out, Addr instruction);

// Makes the instruction the superblock's last. Returns its length, or 0 if it is a branch or otherwise ends
// the superblock. Call `flatten` after the last.
UInt append_instruction(IRSB *superblock, Addr instruction);
IRSB *flatten(IRSB *superblock);
