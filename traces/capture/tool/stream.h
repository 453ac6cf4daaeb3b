// SPDX-License-Identifier: GPL-2.0-or-later
// This process's connection to reprise. ../recording.ts reads what is sent.
#pragma once

#include "block.h"
#include "code/encodings.h"
#include "thread.h"

// The stream is batches of 32-bit words, each after its length. A record starts with a block's id, which the
// low halves of its addresses follow, or with the complement of one of these. A 64-bit value is low word
// first.
typedef enum {
  RECORD_PROGRAM,     // its name. A text is its length, and then a character a word
  RECORD_THREAD,      // the thread that the next records are of
  RECORD_BLOCK,       // address, the loop head it jumps to or 0, instructions, accesses, sites, encodings,
                      // locations
  RECORD_ENCODING,    // an Encoding
  RECORD_LOCATION,    // a text
  RECORD_LIBRARY,     // start, size, bias, path
  RECORD_DATA_OBJECT, // a DataKind, a location, the address of a call, a name
  RECORD_RANGE,       // a data object, address, size, how many blocks the thread had run
  RECORD_HIGHS,       // a block, and the high halves of its addresses from now on; they start as 0
  RECORD_DEPENDENCY,  // the writer, how many blocks it had run
  RECORD_OPERATION,   // an Operation and its two arguments
  RECORD_TEXT,        // a text for the next operation
  RECORD_END,         // the process ends, or is about to run another program
} Record;

#define LONGEST_TEXT 8192

// As DataKind in proto/trace.proto.
typedef enum { DATA_GLOBAL, DATA_STACK, DATA_HEAP } DataKind;

void stream_encoding(const Encoding *encoding);

// Names. ../name-recorder.ts takes them. `stream_data_object` returns the object's number.
void stream_location(const HChar *text);
void stream_library(const HChar *path, Addr start, SizeT size, Addr bias);
UInt stream_data_object(DataKind kind, const HChar *name, UInt location, Addr call);
void stream_range(const Thread *thread, UInt object, Addr start, SizeT size, ULong position);

void stream_open(const HChar *path);
void stream_reopen(void);
void stream_operation(const Thread *thread, UInt operation, UWord first, UWord second);
void stream_text(const HChar *text);
void stream_dependency(const Thread *reader, UInt writer, ULong position);
void stream_block(const Thread *thread, Block *block, const Addr *addresses);
void stream_end(void);
