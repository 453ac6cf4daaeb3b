// SPDX-License-Identifier: GPL-2.0-or-later
// Follows each value that a superblock reads, to learn whether the program acts on it.
#pragma once

#include "block.h"

// Call this, and then `value_use_note` with each statement of the superblock in turn.
void value_use_begin(const IRSB *superblock);
void value_use_note(const IRStmt *statement);

// Fills in the facts, and `use` for the sites, of a block that ends here: at a side exit that has not been
// noted yet, or, if `exit` is NULL, after the last statement.
void value_use_describe(Block *block, const IRStmt *exit);
