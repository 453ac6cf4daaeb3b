// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "base.h"

#if defined(VGA_arm64)
// At the end of the process, waits until its other threads are gone.
void await_other_threads(void);
#else
static inline void await_other_threads(void) {}
#endif
