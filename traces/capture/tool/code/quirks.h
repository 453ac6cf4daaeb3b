// SPDX-License-Identifier: GPL-2.0-or-later
// The few instructions whose IR does not access memory as the processor does.
#pragma once

#include "../base.h"

typedef enum {
  QUIRK_NONE,
  QUIRK_PREFETCH,           // the IR has no access
  QUIRK_PREFETCH_FOR_WRITE, // the same
  QUIRK_STRING,             // its two operands are distinct even if their addresses are equal
  QUIRK_REPEATED_STRING,    // the IR loops over the elements
  QUIRK_BIT_OF_REGISTER,    // the IR takes the register through the stack
  QUIRK_BIT_OF_MEMORY,      // the IR accesses the bit's byte, and the processor its word
  QUIRK_STORE_OF_BYTES,     // maskmovdqu: the IR reads the bytes that the mask leaves alone
  QUIRK_UNLOCKED_SWAP,      // cmpxchg8b and cmpxchg16b are atomic in the IR even without a lock prefix
} QuirkKind;

typedef struct {
  QuirkKind kind;
  UInt word_bytes; // for QUIRK_BIT_OF_MEMORY
} Quirk;

Quirk quirk_of(Addr instruction, UInt length);
