// SPDX-License-Identifier: GPL-2.0-or-later
// The region of interest. It opens and closes for all threads at once.
#pragma once

#include "thread.h"

typedef enum { REGION_ALL, REGION_THREADS, REGION_MARKERS, REGION_FUNCTION } RegionKind;
extern RegionKind region_kind;
extern const HChar *region_function;
extern Bool region_open;
void region_announce(Thread *thread);
void region_thread_created(Thread *parent);
void region_marker(Thread *thread, Bool begin);
void region_function_entered(Addr stack);
void region_function_returned(Addr stack);
