// SPDX-License-Identifier: GPL-2.0-or-later
// The lives of threads: their creation, their turns on the processor, their ends, and forks.
#pragma once

void lives_init(void);
