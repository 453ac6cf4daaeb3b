// SPDX-License-Identifier: GPL-2.0-or-later
#include "arm64.h"

#if defined(VGA_arm64)

#include "vex.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_guest.h"

#define INSTRUCTION_BYTES 4

// Encodings. These two have a register in their low five bits.
#define DC_ZVA 0xd50b7420
#define MRS_DCZID 0xd53b00e0
#define REGISTER_BITS 0x1f
#define LINK_REGISTER 30
#define ZERO_REGISTER 31

#define WFE 0xd503205f
#define WFI 0xd503207f
#define ISB 0xd5033fdf

#define RET 0xd65f03c0
#define NOP 0xd503201f
#define BTI_C 0xd503245f

// After one of those two, the binder starts with `stp x8, x9, [sp, #-208]!` and ends with `br x16`.
#define BINDER_START 0xa9b327e8
#define BINDER_END 0xd61f0200
#define LONGEST_BINDER_BYTES 256

// An outlined atomic starts with `bti`, `adrp`, `ldrb` and `cbz`.
#define LSE_TEST_BYTES 16

// In instructions: what one extension may add to a superblock, and how long that may already be.
#define LONGEST_RUN 16
#define MOST_TO_EXTEND 64

// `dc zva` clears 64 bytes on most processors. DCZID_EL0 gives that as a power of two of 4-byte words.
#define ZEROED_BYTES 64
#define DCZID_VALUE 4

static UInt code_at(Addr instruction) { return *(const UInt *)instruction; }

static Int offset_of(UInt number) { return offsetof(VexGuestArchState, guest_X0) + number * sizeof(UWord); }

// Of one register or of a pair. `casp` differs from the second only in its top bit.
static Bool is_exclusive(UInt code) {
  return (code & 0x3fa00000) == 0x08000000 || (code & 0xbfa00000) == 0x88200000;
}

static Bool loads(UInt code) { return code >> 22 & 1; }

Bool is_load_exclusive(Addr instruction) {
  return is_exclusive(code_at(instruction)) && loads(code_at(instruction));
}

static Bool is_in_loader(Addr instruction) {
  const HChar *file;
  return VG_(get_objname)(VG_(current_DiEpoch)(), instruction, &file) && VG_(strstr)(file, "/ld-");
}

// Its start is translated before the rest of it.
Bool is_in_arm64_binder(Addr instruction) {
  static Addr start, last;
  Bool is_padded = code_at(instruction) == NOP || code_at(instruction) == BTI_C;
  Addr first = instruction + (is_padded ? INSTRUCTION_BYTES : 0);
  if (!start && is_in_loader(instruction) && code_at(first) == BINDER_START) {
    for (Addr at = first; !start && at < first + LONGEST_BINDER_BYTES; at += INSTRUCTION_BYTES)
      if (code_at(at) == BINDER_END) start = instruction, last = at;
  }
  return instruction >= start && instruction <= last;
}

static void add_zeroing(IRSB *out, UInt code) {
  UInt number = code & REGISTER_BITS;
  IRExpr *address = number == ZERO_REGISTER ? word(0) : get_register(out, offset_of(number));
  IRExpr *line = binary(out, Iop_And64, address, word(-(UWord)ZEROED_BYTES));
  for (UInt at = 0; at < ZEROED_BYTES; at += sizeof(UWord))
    addStmtToIRSB(out, IRStmt_Store(Iend_LE, binary(out, Iop_Add64, line, word(at)), word(0)));
}

// VEX can choose only between values of 32 or 64 bits.
static IRExpr *choose(IRSB *out, IRExpr *condition, IRExpr *if_true, IRExpr *if_false) {
  IRType type = typeOfIRExpr(out->tyenv, if_true);
  if (type == Ity_I32 || type == Ity_I64) return assign(out, IRExpr_ITE(condition, if_true, if_false));
  IRExpr *wide = assign(out, IRExpr_ITE(condition, widen(out, if_true), widen(out, if_false)));
  return assign(out, IRExpr_Unop(type == Ity_I8 ? Iop_64to8 : Iop_64to16, wide));
}

static Bool is_failure(const IRStmt *statement) {
  return statement->tag == Ist_Exit && statement->Ist.Exit.jk == Ijk_Boring;
}

// VEX makes a store-exclusive a check of the monitor, a load and a compare-and-swap, and leaves the
// superblock at the first to fail. Those exits would pass for the program's tests of the value. Here the swap
// always runs, writing back the old value if the monitor was lost, and one exit follows it.
static void add_store_exclusive(IRSB *out, Statements instruction) {
  IRExpr *fails = IRExpr_Const(IRConst_U1(False));
  IRStmt **last_exit = instruction.end - 1;
  while (last_exit > instruction.first && !is_failure(*last_exit)) last_exit--;
  Bool checks_load = False;
  for (IRStmt **at = instruction.first; at < instruction.end; at++) {
    IRStmt *statement = *at;
    if (statement->tag == Ist_WrTmp && statement->Ist.WrTmp.data->tag == Iex_Load) checks_load = True;
    if (statement->tag == Ist_CAS) {
      IRCAS *swap = statement->Ist.CAS.details;
      swap->dataLo = choose(out, fails, swap->expdLo, swap->dataLo);
      if (swap->dataHi) swap->dataHi = choose(out, fails, swap->expdHi, swap->dataHi);
      checks_load = False;
    }
    if (is_failure(statement)) {
      if (!checks_load) fails = binary(out, Iop_Or1, fails, statement->Ist.Exit.guard);
      if (at != last_exit) continue;
      statement->Ist.Exit.guard = fails;
    }
    addStmtToIRSB(out, statement);
  }
}

// A VEX that has `dc zva` reads the size from the processor.
static Bool asks_host(Statements instruction) {
  for (IRStmt **at = instruction.first; at < instruction.end; at++)
    if ((*at)->tag == Ist_Dirty) return True;
  return False;
}

// ldadd and its kin with swp, cas, and casp.
static Bool is_lse_atomic(UInt code) {
  return (code & 0x3f200c00) == 0x38200000 || (code & 0x3fa07c00) == 0x08a07c00 ||
         (code & 0xbfa07c00) == 0x08207c00;
}

// Where a call that the superblock has followed will return to, or 0.
static Addr return_address_in(const IRSB *superblock) {
  for (IRStmt **at = superblock->stmts + superblock->stmts_used; at-- > superblock->stmts;) {
    if ((*at)->tag != Ist_Put || (*at)->Ist.Put.offset != offset_of(LINK_REGISTER)) continue;
    const IRExpr *link = (*at)->Ist.Put.data;
    return link->tag == Iex_Const ? link->Iex.Const.con->Ico.U64 : 0;
  }
  return 0;
}

Bool is_outlined_atomic(Addr at) {
  return VG_(am_is_valid_for_client)(at, 2 * INSTRUCTION_BYTES, VKI_PROT_READ | VKI_PROT_EXEC) &&
         is_lse_atomic(code_at(at)) && (code_at(at) & REGISTER_BITS) != LINK_REGISTER &&
         code_at(at + INSTRUCTION_BYTES) == RET;
}

// Adds instructions up to the next branch.
static IRSB *append_run(IRSB *in, Addr at) {
  addStmtToIRSB(in, IRStmt_Put(in->offsIP, word(at)));
  for (UInt count = 0, length = 1; length > 0 && count < LONGEST_RUN; count++, at += length)
    length = append_instruction(in, at);
  return flatten(in);
}

// By default, compilers make each atomic operation a call of a function that tests for LSE, does the one
// instruction and returns. VEX stops at that test. ../value-use.c must see what the caller does with the old
// value, so the superblock goes on, through the return and up to the caller's next branch.
static IRSB *follow_outlined_atomics(IRSB *in) {
  while (in->next->tag == Iex_Const && instructions_in(in) < MOST_TO_EXTEND) {
    Addr next = in->next->Iex.Const.con->Ico.U64, caller = return_address_in(in);
    if (in->jumpkind == Ijk_Call && is_outlined_atomic(next + LSE_TEST_BYTES)) {
      in = append_run(in, next);
    } else if (in->jumpkind == Ijk_Boring && caller && is_outlined_atomic(next)) {
      in = append_run(in, next);
      if (in->jumpkind == Ijk_Ret) in = append_run(in, caller);
    } else {
      break;
    }
  }
  return in;
}

static IRSB *end_after(IRSB *out, Addr instruction, IRJumpKind kind) {
  out->next = word(instruction + INSTRUCTION_BYTES);
  out->jumpkind = kind;
  return out;
}

IRSB *mend_arm64(IRSB *in) {
  in = follow_outlined_atomics(in);
  IRSB *out = deepCopyIRSBExceptStmts(in);
  IRStmt **end = in->stmts + in->stmts_used, **first = next_instruction(in->stmts, end);
  copy_statements(out, in->stmts, first);
  for (IRStmt **at = first, **next; at < end; at = next) {
    next = next_instruction(at + 1, end);
    Addr address = (*at)->Ist.IMark.addr;
    UInt code = code_at(address), operation = code & ~REGISTER_BITS;
    // An instruction that VEX cannot decode has no length, and is the last.
    if (operation == DC_ZVA && (*at)->Ist.IMark.len == 0) {
      addStmtToIRSB(out, IRStmt_IMark(address, INSTRUCTION_BYTES, 0));
      add_zeroing(out, code);
      return end_after(out, address, Ijk_Boring);
    }
    if (is_exclusive(code) && !loads(code)) add_store_exclusive(out, (Statements){at, next});
    else copy_statements(out, at, next);
    // A VEX without `dc zva` says that it is forbidden, and the C library would then do without. The rest
    // of the superblock has that answer built in.
    if (operation == MRS_DCZID && (code & REGISTER_BITS) != ZERO_REGISTER &&
        !asks_host((Statements){at, next})) {
      addStmtToIRSB(out, IRStmt_Put(offset_of(code & REGISTER_BITS), word(DCZID_VALUE)));
      return end_after(out, address, Ijk_Boring);
    }
    // Spins pause on these as they do on `yield`. Rust's are of `isb`.
    if (code == WFE || code == WFI || code == ISB) return end_after(out, address, Ijk_Yield);
  }
  return out;
}

#endif
