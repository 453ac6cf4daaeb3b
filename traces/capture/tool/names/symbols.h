// SPDX-License-Identifier: GPL-2.0-or-later
// The variables of an executable or library.
#pragma once

#include "../base.h"

#include "pub_tool_debuginfo.h"

// The symbol is as the linker has it, not demangled.
typedef void VariableVisitor(const HChar *symbol, Addr address, SizeT size, void *context);

void for_each_variable(const DebugInfo *library, VariableVisitor *visit, void *context);
