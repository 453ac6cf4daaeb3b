// SPDX-License-Identifier: GPL-2.0-or-later
// This process's connection to reprise, over a Unix socket. ../recording.ts reads what is sent.
#pragma once

#include "thread.h"

// The stream is batches of 32-bit words, each after its length. A record starts with a block's id, which the
// low halves of its addresses follow, or with the complement of one of these. A 64-bit value is low word
// first.
typedef enum {
  RECORD_PROGRAM,     // whether it is for arm64, its name. A text is its length, and then a character a word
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

#define BATCH_WORDS 16384

// Closes any earlier connection, and drops what was not yet sent on it.
void connection_open(const HChar *socket_path);
void flush_batch(void);

// Starts a record of some words and a text, and returns where the words go.
UInt *reserve_with_text(Record kind, UInt words, const HChar *text);

// These are here only so that `reserve` and `reserve_for` can be inlined.
extern UInt batch[BATCH_WORDS], batch_used, selected_thread;

static inline UInt *reserve(UInt words) {
  if (UNLIKELY(batch_used + words > BATCH_WORDS)) flush_batch();
  batch_used += words;
  return batch + batch_used - words;
}

static inline UInt *reserve_for(const Thread *thread, UInt words) {
  if (UNLIKELY(thread->number != selected_thread)) {
    UInt *record = reserve(2);
    record[0] = ~RECORD_THREAD;
    record[1] = selected_thread = thread->number;
  }
  return reserve(words);
}

static inline void put_wide(UInt *words, ULong value) { __builtin_memcpy(words, &value, sizeof value); }
