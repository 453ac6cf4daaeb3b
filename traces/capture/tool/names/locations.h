// SPDX-License-Identifier: GPL-2.0-or-later
// The function, file and line of code, from the symbols and debugging information that Valgrind has read.
#pragma once

#include "../block.h"

// Locations are numbered from 1, in the order that they are sent.
#define NO_LOCATION 0

// Call it once the options have been read.
void locations_init(void);

// A new stream knows none of the locations of the one before.
void locations_forget(void);

// Sends a location, and those of the calls that it is inlined at, unless they have been sent.
UInt location_of(Addr code);

// The same, but it leaves out inlined functions of the system's headers. NO_LOCATION if nothing else is
// there.
UInt own_location_of(Addr code);

// Gives each its `location`, unless it has one that holds in this stream.
void locate_instructions(Instruction *code, UInt count);

// Whether code is in the user's own executable or libraries, whichever source it comes from.
Bool is_own_code(Addr code);

// Whether code is of the functions that lead to main. What lies beyond them on the stack is no caller.
Bool is_start_up(Addr code);

// Whether an executable or library is one of the system's, and not the user's own.
Bool is_system_library(const HChar *path);
