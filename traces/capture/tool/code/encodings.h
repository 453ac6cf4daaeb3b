// SPDX-License-Identifier: GPL-2.0-or-later
// What reprise needs to decode an instruction. Each is sent once, however many instructions share it.
#pragma once

#include "../block.h"

// A gather has the most.
#define MOST_INSTRUCTION_ACCESSES 8

// ../../instruction-recorder.ts has the same layout.
typedef struct {
  UChar bytes[sizeof((Instruction){0}).bytes];
  UInt length;
  Int jump_low, jump_high; // from its end to the next instruction of its block
  UInt accesses;
  UChar kinds[MOST_INSTRUCTION_ACCESSES];
} Encoding;

// A new stream knows none of the encodings of the one before.
void encodings_forget(void);

// Gives the number of each instruction's encoding. They count from 0, in the order that they are sent.
void encode_instructions(const Block *block, UInt *numbers);
