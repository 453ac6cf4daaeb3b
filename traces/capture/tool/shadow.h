// SPDX-License-Identifier: GPL-2.0-or-later
// The last writer of every byte, from which come the dependencies between threads.
#pragma once

#include "updated-word.h"

// Makes the thread depend on the writers of the bytes. With `may_defer`, it instead returns False if the
// bytes have updates that the thread has not seen: the read may be the first step of another update.
Bool shadow_read(Thread *thread, Addr address, UInt size, Bool may_defer);
void shadow_write(Thread *thread, Stamp write, Addr address, UInt size);

// Whether reading the bytes would give the thread a new dependency.
Bool shadow_has_news(const Thread *thread, Addr address, UInt size);

// A number that changes whenever the byte is written.
ULong shadow_last_write(Addr address);

// The record of a word within eight aligned bytes, made if there is none.
UpdatedWord *shadow_updated_word(Thread *thread, Addr address, UInt size);

void shadow_forget(Addr start, SizeT size);
void shadow_forget_all(void);

// The shadow memory has a cell for each eight aligned bytes.
#define CELL_BYTES 8
static inline Addr next_cell(Addr address) { return (address | (CELL_BYTES - 1)) + 1; }
static inline UInt bytes_in_cell(Addr address, Addr end) { return VG_MIN(next_cell(address), end) - address; }
