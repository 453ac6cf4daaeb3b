// SPDX-License-Identifier: GPL-2.0-or-later
#include "vex.h"

#include "pub_tool_options.h"

#if defined(VGA_amd64)
#define GUEST(name) guest_amd64_##name
#define decode_instruction disInstr_AMD64
#else
#define GUEST(name) guest_arm64_##name
#define decode_instruction disInstr_ARM64
#endif

// VEX has all of these since Valgrind 3.16, but its headers for tools do not.
typedef IRExpr *Specialiser(const HChar *, IRExpr **, IRStmt **, Int);
typedef Bool PrecisionTest(Int, Int, VexRegisterUpdates);
typedef struct {
  UInt length, what_next, hint, jump_kind;
} Decoded;
extern VexControl vex_control;
extern Specialiser GUEST(spechelper);
extern PrecisionTest GUEST(state_requires_precise_mem_exns);
extern IRSB *do_iropt_BB(IRSB *, Specialiser *, PrecisionTest *, VexRegisterUpdates, Addr, VexArch);
extern IRSB *do_minimal_initial_iropt_BB(IRSB *);
extern Decoded decode_instruction(IRSB *, const UChar *code, Long offset, Addr, VexArch, const VexArchInfo *,
                                  const VexAbiInfo *, VexEndness, Bool complain);

#define FULL_OPTIMISATION 2
#define DECODING_CONTINUES 0x11

void postpone_optimisation(void) { VG_(clo_vex_control).iropt_level = 0; }

IRSB *optimise(IRSB *superblock, Addr start, Bool unroll_loops) {
  VexArch architecture;
  VG_(machine_get_VexArchInfo)(&architecture, NULL);
  VexControl postponed = vex_control;
  vex_control.iropt_level = FULL_OPTIMISATION;
  if (!unroll_loops) vex_control.iropt_unroll_thresh = 0;
  superblock = do_iropt_BB(superblock, GUEST(spechelper), GUEST(state_requires_precise_mem_exns),
                           vex_control.iropt_register_updates_default, start, architecture);
  vex_control = postponed;
  return superblock;
}

// An address is a tree of registers, constants and integer operations.
static IRExpr *copy_address(IRSB *out, IRExpr *value, Statements from) {
  switch (value->tag) {
  case Iex_Const: return value;
  case Iex_RdTmp: return copy_address(out, definition_of(value, from), from);
  case Iex_Unop:
    return assign(out, IRExpr_Unop(value->Iex.Unop.op, copy_address(out, value->Iex.Unop.arg, from)));
  case Iex_Binop:
    return binary(out, value->Iex.Binop.op, copy_address(out, value->Iex.Binop.arg1, from),
                  copy_address(out, value->Iex.Binop.arg2, from));
  default: tl_assert(value->tag == Iex_Get); return assign(out, value);
  }
}

static Decoded decode(IRSB *into, Addr instruction) {
  VexArch architecture;
  VexArchInfo machine;
  VG_(machine_get_VexArchInfo)(&architecture, &machine);
  VexAbiInfo linux_abi = {.guest_amd64_assume_fs_is_const = True, .guest_amd64_assume_gs_is_const = True};
  linux_abi.guest__use_fallback_LLSC = True;
  return decode_instruction(into, (const UChar *)instruction, 0, instruction, architecture, &machine,
                            &linux_abi, machine.endness, False);
}

UInt append_instruction(IRSB *superblock, Addr instruction) {
  IRStmt *mark = IRStmt_IMark(instruction, 0, 0);
  addStmtToIRSB(superblock, mark);
  Decoded decoded = decode(superblock, instruction);
  Bool continues = decoded.what_next == DECODING_CONTINUES;
  mark->Ist.IMark.len = decoded.length;
  superblock->next = IRExpr_Get(superblock->offsIP, Ity_I64);
  superblock->jumpkind = continues ? Ijk_Boring : decoded.jump_kind;
  return continues ? decoded.length : 0;
}

IRSB *flatten(IRSB *superblock) { return do_minimal_initial_iropt_BB(superblock); }

IRExpr *prefetched_address(IRSB *out, Addr instruction) {
  IRSB *decoded = emptyIRSB();
  decode(decoded, instruction);
  Statements all = {decoded->stmts, decoded->stmts + decoded->stmts_used};
  // The address is the last thing that it computes.
  for (IRStmt **at = all.end; at-- > all.first;)
    if ((*at)->tag == Ist_WrTmp) return copy_address(out, (*at)->Ist.WrTmp.data, all);
  return NULL;
}
