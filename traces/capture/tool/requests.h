// SPDX-License-Identifier: GPL-2.0-or-later
// The requests that the wrappers and the region's markers make from inside the program.
#pragma once

#include "base.h"

Bool handle_request(ThreadId tid, UWord *words, UWord *result);
