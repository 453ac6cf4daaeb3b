// SPDX-License-Identifier: GPL-2.0-or-later
// A block of the trace always has the same accesses. Where an instruction's vary, each outcome is a block of
// its own. Instrumented code calls these in place of `block_ran`, and they call that.
#pragma once

#include "../block.h"

// Stands for the address of an access that a mask has turned off.
#define NOT_ACCESSED (~0UL)

void masked_block_ran(Block *block);

// A repeated string instruction has done one element. `direction` is 1 if it goes up, and -1 if down.
void string_element_ran(Block *block, Word direction, UWord is_last);
