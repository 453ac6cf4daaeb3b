// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "base.h"

// At the end of the process, waits until its other threads are gone.
void await_other_threads(void);
