// SPDX-License-Identifier: GPL-2.0-or-later
#include "quirks.h"

#if defined(VGA_amd64)

typedef struct {
  Bool locked, repeated;
  UInt word_bytes;
  Bool escaped; // the opcode is of the table that 0F starts
  UChar opcode;
  UChar modrm; // the byte after the opcode
} Opcode;

static Bool is_prefix(UChar byte) {
  static const UChar legacy[] = {0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3};
  for (UInt i = 0; i < sizeof legacy; i++)
    if (byte == legacy[i]) return True;
  return byte >> 4 == 4; // REX
}

static Opcode opcode_of(const UChar *at, const UChar *end) {
  Opcode found = {.word_bytes = 4};
  for (; at + 1 < end && is_prefix(*at); at++) {
    found.locked |= *at == 0xf0;
    found.repeated |= *at == 0xf2 || *at == 0xf3;
    if (*at == 0x66) found.word_bytes = 2;
    if ((*at & 0xf8) == 0x48) found.word_bytes = 8;
  }
  // A VEX prefix, of two or three bytes, can stand for 0F.
  UInt escape = *at == 0x0f ? 1 : *at == 0xc5 ? 2 : *at == 0xc4 && (at[1] & 0x1f) == 1 ? 3 : 0;
  found.escaped = escape > 0;
  at += escape;
  found.opcode = at[0];
  found.modrm = at + 1 < end ? at[1] : 0;
  return found;
}

static QuirkKind kind_of(Opcode found) {
  UChar opcode = found.opcode, extension = found.modrm >> 3 & 7;
  Bool of_memory = found.modrm >> 6 != 3;
  if (!found.escaped) {
    Bool is_string = (opcode >= 0xa4 && opcode <= 0xa7) || (opcode >= 0xaa && opcode <= 0xaf);
    return !is_string ? QUIRK_NONE : found.repeated ? QUIRK_REPEATED_STRING : QUIRK_STRING;
  }
  switch (opcode) {
  case 0x0d: return !of_memory ? QUIRK_NONE : extension == 1 ? QUIRK_PREFETCH_FOR_WRITE : QUIRK_PREFETCH;
  case 0x18: return of_memory && extension < 4 ? QUIRK_PREFETCH : QUIRK_NONE;
  case 0xa3: // bt
  case 0xab: // bts
  case 0xb3: // btr
  case 0xbb: // btc
  case 0xba: // all four, with a constant
    return of_memory ? QUIRK_BIT_OF_MEMORY : QUIRK_BIT_OF_REGISTER;
  case 0xc7: return found.locked ? QUIRK_NONE : QUIRK_UNLOCKED_SWAP;
  case 0xf7: return QUIRK_STORE_OF_BYTES;
  default: return QUIRK_NONE;
  }
}

Quirk quirk_of(Addr instruction, UInt length) {
  Opcode found = opcode_of((const UChar *)instruction, (const UChar *)instruction + length);
  return (Quirk){kind_of(found), found.word_bytes};
}

#else

Quirk quirk_of(Addr instruction, UInt length) {
  UInt code = *(const UInt *)instruction;
  // prfm with an offset or with a register, and prfum.
  Bool prefetches = (code & 0xffc00000) == 0xf9800000 || (code & 0xffe00c00) == 0xf8a00800 ||
                    (code & 0xffe00c00) == 0xf8800000;
  enum { FOR_LOAD, FOR_FETCH, FOR_STORE };
  UInt purpose = code >> 3 & 3;
  if (prefetches && purpose == FOR_LOAD) return (Quirk){QUIRK_PREFETCH};
  return (Quirk){prefetches && purpose == FOR_STORE ? QUIRK_PREFETCH_FOR_WRITE : QUIRK_NONE};
}

#endif
