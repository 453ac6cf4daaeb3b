// SPDX-License-Identifier: GPL-2.0-or-later
// Instruments a superblock: each access stores its address, and each exit calls `block_ran` with the
// description of the path that leads to it.
#include "instrument.h"

#include "blocks.h"
#include "code/arm64.h"
#include "code/marks.h"
#include "code/variants.h"
#include "code/vex.h"
#include "names/heap.h"
#include "names/locations.h"
#include "region.h"
#include "value-use.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_guest.h"
#include "pub_tool_options.h"

#define LONGEST_LOOP_BYTES 65536

// The superblock up to the statement in hand.
typedef struct {
  IRSB *out;
  Marking marking;
  Addr start;
  UInt instructions, accesses;
  Site sites[MOST_ACCESSES + 1];
  Bool atomic, masked;
  Instruction *code; // the last is the one under way, which is not yet counted in `sites`
} Path;

static void count_instruction(const Path *path, Site *site) {
  if (path->instructions == 0) return;
  const Marking *marking = &path->marking;
  if (marking->is_float[(path->instructions - 1) % marking->instructions]) site->float_ops++;
  else site->int_ops++;
}

static Instruction *new_code(const IRSB *superblock) {
  UInt count = instructions_in(superblock);
  tl_assert(count <= MOST_INSTRUCTIONS);
  return count > 0 ? VG_(malloc)("reprise.code", count * sizeof(Instruction)) : NULL;
}

static void add_instruction(Path *path, Addr address, UInt length) {
  count_instruction(path, &path->sites[path->accesses]);
  Instruction *added = &path->code[path->instructions++];
  *added = (Instruction){address, length};
  VG_(memcpy)(added->bytes, (const void *)address, VG_MIN(length, sizeof added->bytes));
}

static void add_access(Path *path, const Mark *mark, IRExpr *address) {
  addStmtToIRSB(path->out, IRStmt_Store(Iend_LE, word((UWord)&block_addresses[path->accesses]), address));
  Site *site = &path->sites[path->accesses++];
  site->kind = mark->kind;
  site->instruction = path->instructions - 1;
  site->size = mark->size;
  site[1] = (Site){0};
  path->atomic |= mark->kind == ACCESS_ATOMIC;
  path->masked |= mark->masked;
}

static void add_report(const Path *path, const Block *block, Addr target, IRExpr *guard) {
  IRSB *out = path->out;
  IRExpr *argument = word((UWord)block);
#if defined(VGA_amd64)
  if (path->marking.repeats && block->accesses > 0) {
    IRExpr *direction = get_register(out, offsetof(VexGuestArchState, guest_DFLAG));
    add_call(out, string_element_ran, mkIRExprVec_3(argument, direction, word(target != path->start)), guard);
    return;
  }
#endif
  add_call(out, path->masked ? masked_block_ran : block_ran, mkIRExprVec_1(argument), guard);
}

static void add_exit(Path *path, IRJumpKind kind, const IRConst *target, const IRStmt *exit) {
  if (path->instructions == 0) return;
  Block *block = new_block(path->accesses);
  VG_(memcpy)(block->sites, path->sites, (path->accesses + 1) * sizeof(Site));
  count_instruction(path, &block->sites[path->accesses]);
  block->address = path->start;
  block->instructions = path->instructions;
  block->pauses = kind == Ijk_Yield;
  block->atomic = path->atomic;
  block->code = path->code;
  Addr from = path->code[path->instructions - 1].address;
  Addr to = target && kind == Ijk_Boring ? target->Ico.U64 : 0;
  if (to < from && from - to < LONGEST_LOOP_BYTES) block->loop_head = to;
  value_use_describe(block, exit);
  add_report(path, block, to, exit ? exit->Ist.Exit.guard : NULL);
}

// The other kinds of side exit raise signals. Ijk_EmWarn goes on after a setting that Valgrind ignores, such
// as flush-to-zero.
static Bool is_branch(const IRStmt *statement) {
  return statement->tag == Ist_Exit &&
         (statement->Ist.Exit.jk == Ijk_Boring || statement->Ist.Exit.jk == Ijk_EmWarn);
}

static void add_statement(Path *path, IRStmt *statement) {
  const Mark *mark = mark_of(&path->marking, statement);
  if (mark) {
    add_access(path, mark, statement->Ist.Store.data);
    return;
  }
  if (statement->tag == Ist_IMark) add_instruction(path, statement->Ist.IMark.addr, statement->Ist.IMark.len);
  if (is_branch(statement)) add_exit(path, statement->Ist.Exit.jk, statement->Ist.Exit.dst, statement);
  addStmtToIRSB(path->out, statement);
  value_use_note(statement);
}

static Bool starts_with(const HChar *text, const HChar *start) {
  return VG_(strncmp)(text, start, VG_(strlen)(start)) == 0;
}

static Bool is_in_wrapper(Addr address) {
  const HChar *file;
  return VG_(get_objname)(VG_(current_DiEpoch)(), address, &file) && VG_(strstr)(file, "/vgpreload_");
}

static Bool is_in_binder(Addr address) {
  const HChar *name;
  if (is_in_arm64_binder(address)) return True;
  return VG_(get_fnname)(VG_(current_DiEpoch)(), address, &name) && starts_with(name, "_dl_runtime_resolve");
}

// A C++ function goes by its name alone, or with its parameters.
static Bool starts_region(Addr address) {
  const HChar *name;
  if (region_kind != REGION_FUNCTION || !VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), address, &name))
    return False;
  if (!starts_with(name, region_function)) return False;
  HChar next = name[VG_(strlen)(region_function)];
  return next == '\0' || next == '(' || next == '@';
}

static void set_binding(UWord binding) { current->binding = binding; }

void instrument_init(void) {
  postpone_optimisation();
  locations_init();
  // A function's entry is then the start of a superblock.
  if (region_kind == REGION_FUNCTION) VG_(clo_vex_control).guest_chase = False;
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word) {
  Addr start = extents->base[0];
  if (is_in_wrapper(start)) return optimise(in, start, True);

  static Path path; // too large for the stack
  in = mark_accesses(&path.marking, in, start);
  IRSB *out = path.out = deepCopyIRSBExceptStmts(in);
  path.start = start;
  path.code = new_code(in);
  path.instructions = path.accesses = 0;
  path.atomic = path.masked = False;
  path.sites[0] = (Site){0};

  value_use_begin(in);
  Bool binder = is_in_binder(start);
  if (binder) add_call(out, set_binding, mkIRExprVec_1(word(True)), NULL);
  if (starts_region(start))
    add_call(out, region_function_entered, mkIRExprVec_1(get_register(out, layout->offset_SP)), NULL);
  for (Int i = 0; i < in->stmts_used; i++) add_statement(&path, in->stmts[i]);
  const IRConst *target = in->next->tag == Iex_Const ? in->next->Iex.Const.con : NULL;
  add_exit(&path, in->jumpkind, target, NULL);
  if (in->jumpkind == Ijk_Ret) watch_for_allocation(out);
  // The binder ends by jumping to the function that it has found.
  if (binder && !target && in->jumpkind == Ijk_Boring)
    add_call(out, set_binding, mkIRExprVec_1(word(False)), NULL);
  if (region_kind == REGION_FUNCTION && in->jumpkind == Ijk_Ret)
    add_call(out, region_function_returned, mkIRExprVec_1(get_register(out, layout->offset_SP)), NULL);
  return out;
}
