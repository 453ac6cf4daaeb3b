// SPDX-License-Identifier: GPL-2.0-or-later
// Records a block, with the dependencies that its accesses give.
#pragma once

#include "block.h"
#include "thread.h"

void record_block(Thread *thread, Block *block, const Addr *addresses);

// For a block that was held back. Its reads would now find writes that came after it ran, so they give none.
void record_held_block(Thread *thread, Block *block, const Addr *addresses);

// After a lock has been reported, and after an unlock.
void enter_section(Thread *thread);
void leave_section(Thread *thread);

static inline Bool reads_value(const Site *site, Addr address) {
  return site->kind == ACCESS_ATOMIC ? (address & NO_EFFECT) != 0
                                     : site->kind == ACCESS_READ && !(address & NO_EFFECT);
}

static inline Bool changes_value(const Site *site, Addr address) {
  return (site->kind == ACCESS_WRITE || site->kind == ACCESS_ATOMIC) && !(address & NO_EFFECT);
}
