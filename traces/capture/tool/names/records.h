// SPDX-License-Identifier: GPL-2.0-or-later
// The records of names, which ../../name-recorder.ts takes.
#pragma once

#include "../connection.h"

// As DataKind in proto/trace.proto.
typedef enum { DATA_GLOBAL, DATA_STACK, DATA_HEAP } DataKind;

// A new stream counts its data objects from 0.
void data_objects_forget(void);

// `stream_data_object` returns the object's number.
void stream_location(const HChar *text);
void stream_library(const HChar *path, Addr start, SizeT size, Addr bias);
UInt stream_data_object(DataKind kind, const HChar *name, UInt location, Addr call);
void stream_range(const Thread *thread, UInt object, Addr start, SizeT size, ULong position);
