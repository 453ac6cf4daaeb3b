// SPDX-License-Identifier: GPL-2.0-or-later
// Mends the IR of the arm64 instructions that VEX lacks, or runs otherwise than a processor does.
#pragma once

#include "../base.h"

#if defined(VGA_arm64)

// Takes a superblock that is not yet optimised.
IRSB *mend_arm64(IRSB *in);

Bool is_load_exclusive(Addr instruction);

// Whether it is the atomic instruction of one of the functions that compilers call for atomic operations.
Bool is_outlined_atomic(Addr instruction);

// Whether the code is in glibc's _dl_runtime_resolve, which has no symbol in the cross compiler's loader.
Bool is_in_arm64_binder(Addr instruction);

#else

static inline IRSB *mend_arm64(IRSB *in) { return in; }

static inline Bool is_load_exclusive(Addr instruction) { return False; }

static inline Bool is_outlined_atomic(Addr instruction) { return False; }

static inline Bool is_in_arm64_binder(Addr instruction) { return False; }

#endif
