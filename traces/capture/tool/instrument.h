// SPDX-License-Identifier: GPL-2.0-or-later
#pragma once

#include "base.h"

// Sets up the translation of code, once the options have been read.
void instrument_init(void);

IRSB *instrument(VgCallbackClosure *, IRSB *, const VexGuestLayout *, const VexGuestExtents *,
                 const VexArchInfo *, IRType, IRType);
