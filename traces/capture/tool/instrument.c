// SPDX-License-Identifier: GPL-2.0-or-later
// Instruments a superblock: each access stores its address, and each exit calls `block_ran` with the
// description of the path that leads to it.
#include "instrument.h"

#include "blocks.h"
#include "region.h"
#include "value-use.h"

#include "pub_tool_options.h"
#include "pub_tool_debuginfo.h"

#define LARGEST_ACCESS 4096
#define LONGEST_LOOP_BYTES 65536

// The superblock up to the statement in hand.
typedef struct {
  IRSB *out;
  Int stack_offset;
  Addr start;
  UInt instructions, accesses;
  Site sites[MOST_ACCESSES + 1];
  Bool atomic;
  // The instruction under way, which is not yet counted in `sites`.
  Addr instruction;
  Bool is_float, has_read;
} Path;

static IRExpr *word(UWord value) { return IRExpr_Const(IRConst_U64(value)); }

static IRExpr *assign(Path *path, IRExpr *value) {
  IRTemp temporary = newIRTemp(path->out->tyenv, typeOfIRExpr(path->out->tyenv, value));
  addStmtToIRSB(path->out, IRStmt_WrTmp(temporary, value));
  return IRExpr_RdTmp(temporary);
}

static IRExpr *stack_pointer(Path *path) { return assign(path, IRExpr_Get(path->stack_offset, Ity_I64)); }

static void add_call(Path *path, void *helper, IRExpr *argument, IRExpr *guard) {
  IRDirty *call = unsafeIRDirty_0_N(0, "reprise", VG_(fnptr_to_fnentry)(helper), mkIRExprVec_1(argument));
  if (guard) call->guard = guard;
  addStmtToIRSB(path->out, IRStmt_Dirty(call));
}

static void count_instruction(const Path *path, Site *site) {
  if (path->instructions == 0) return;
  if (path->is_float) site->float_ops++;
  else site->int_ops++;
}

static void add_access(Path *path, IRExpr *address, Int size, AccessKind kind) {
  if (path->accesses == MOST_ACCESSES) return;
  addStmtToIRSB(path->out, IRStmt_Store(Iend_LE, word((UWord)&block_addresses[path->accesses]), address));
  Site *site = &path->sites[path->accesses++];
  site->kind = kind;
  site->instruction = path->instructions - 1;
  site->size = VG_MIN(size, LARGEST_ACCESS);
  site[1] = (Site){0};
  path->has_read |= kind == ACCESS_READ;
}

static void add_atomic_access(Path *path, IRExpr *address, Int size) {
  add_access(path, address, size, ACCESS_ATOMIC);
  path->atomic = True;
}

static IRExpr *without_effect(Path *path, IRExpr *address) {
  return assign(path, IRExpr_Binop(Iop_Or64, address, word(NO_EFFECT)));
}

// A block always has the same accesses, so one that is masked off goes to the top of the stack: a sure hit.
static void add_guarded_access(Path *path, IRExpr *guard, IRExpr *address, Int size, Bool write) {
  IRExpr *idle = without_effect(path, stack_pointer(path));
  add_access(path, assign(path, IRExpr_ITE(guard, address, idle)), size, write);
}

static Int size_of(const Path *path, const IRExpr *value) {
  return sizeofIRType(typeOfIRExpr(path->out->tyenv, value));
}

static IRExpr *equal(Path *path, IRExpr *one, IRExpr *other) {
  static const IROp by_size[] = {[1] = Iop_CmpEQ8, [2] = Iop_CmpEQ16, [4] = Iop_CmpEQ32, [8] = Iop_CmpEQ64};
  return assign(path, IRExpr_Binop(by_size[size_of(path, one)], one, other));
}

// Every atomic update reaches the tool as a compare-and-swap, after a load unless that is all it was.
static void add_swap(Path *path, const IRCAS *swap) {
  Int size = size_of(path, swap->dataLo) * (swap->dataHi ? 2 : 1);
  if (path->has_read) path->accesses--;
  IRExpr *address = swap->addr;
  if (!swap->dataHi) {
    IRExpr *old = IRExpr_RdTmp(swap->oldLo), *idle = without_effect(path, address);
    address = assign(path, IRExpr_ITE(equal(path, old, swap->dataLo), idle, address));
    address = assign(path, IRExpr_ITE(equal(path, old, swap->expdLo), address, idle));
  }
  add_atomic_access(path, address, size);
}

// libvex_ir.h lists the floating-point operations in these runs: scalar, then 64, 128 and 256 bits wide.
static Bool is_float_operation(IROp op) {
  if (op >= Iop_ReinterpV128asI128 && op <= Iop_ReinterpI32asF32) return False;
  return (op >= Iop_AddF64 && op < Iop_QAdd32S) || (op >= Iop_I32UtoF32x2_DEP && op <= Iop_Abs32Fx2) ||
         (op >= Iop_Sqrt16Fx8 && op < Iop_V128to64) || (op >= Iop_Add64Fx4 && op <= Iop_Min64Fx4);
}

static void note_expression(Path *path, const IRExpr *value) {
  switch (value->tag) {
  case Iex_Load: add_access(path, value->Iex.Load.addr, sizeofIRType(value->Iex.Load.ty), False); break;
  case Iex_Unop: path->is_float |= is_float_operation(value->Iex.Unop.op); break;
  case Iex_Binop: path->is_float |= is_float_operation(value->Iex.Binop.op); break;
  case Iex_Triop: path->is_float |= is_float_operation(value->Iex.Triop.details->op); break;
  case Iex_Qop: path->is_float |= is_float_operation(value->Iex.Qop.details->op); break;
  default: break;
  }
}

static void note_statement(Path *path, const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_IMark:
    count_instruction(path, &path->sites[path->accesses]);
    path->instructions++;
    path->instruction = statement->Ist.IMark.addr;
    path->is_float = path->has_read = False;
    break;
  case Ist_WrTmp: note_expression(path, statement->Ist.WrTmp.data); break;
  case Ist_Store:
    add_access(path, statement->Ist.Store.addr, size_of(path, statement->Ist.Store.data), True);
    break;
  case Ist_StoreG: {
    const IRStoreG *store = statement->Ist.StoreG.details;
    add_guarded_access(path, store->guard, store->addr, size_of(path, store->data), True);
    break;
  }
  case Ist_LoadG: {
    const IRLoadG *load = statement->Ist.LoadG.details;
    IRType widened, loaded;
    typeOfIRLoadGOp(load->cvt, &widened, &loaded);
    add_guarded_access(path, load->guard, load->addr, sizeofIRType(loaded), False);
    break;
  }
  case Ist_Dirty: {
    const IRDirty *call = statement->Ist.Dirty.details;
    if (call->mFx == Ifx_Read || call->mFx == Ifx_Modify)
      add_guarded_access(path, call->guard, call->mAddr, call->mSize, False);
    if (call->mFx == Ifx_Write || call->mFx == Ifx_Modify)
      add_guarded_access(path, call->guard, call->mAddr, call->mSize, True);
    break;
  }
  case Ist_CAS: add_swap(path, statement->Ist.CAS.details); break;
  case Ist_LLSC: {
    IRExpr *stored = statement->Ist.LLSC.storedata;
    Int size = size_of(path, stored ? stored : IRExpr_RdTmp(statement->Ist.LLSC.result));
    if (stored) add_atomic_access(path, statement->Ist.LLSC.addr, size);
    else add_access(path, statement->Ist.LLSC.addr, size, ACCESS_READ);
    break;
  }
  default: break;
  }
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
  Addr to = target && kind == Ijk_Boring ? target->Ico.U64 : 0;
  if (to < path->instruction && path->instruction - to < LONGEST_LOOP_BYTES) block->loop_head = to;
  value_use_describe(block, exit);
  add_call(path, block_ran, word((UWord)block), exit ? exit->Ist.Exit.guard : NULL);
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
  // A function's entry is then the start of a superblock.
  if (region_kind == REGION_FUNCTION) VG_(clo_vex_control).guest_chase = False;
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word) {
  Addr start = extents->base[0];
  if (is_in_wrapper(start)) return in;

  static Path path; // too large for the stack
  path.out = deepCopyIRSBExceptStmts(in);
  path.stack_offset = layout->offset_SP;
  path.start = start;
  path.instructions = path.accesses = 0;
  path.atomic = False;
  path.sites[0] = (Site){0};

  value_use_begin(in);
  Bool binder = is_in_binder(start);
  if (binder) add_call(&path, set_binding, word(True), NULL);
  if (starts_region(start)) add_call(&path, region_function_entered, stack_pointer(&path), NULL);
  for (Int i = 0; i < in->stmts_used; i++) {
    IRStmt *statement = in->stmts[i];
    // The other kinds of side exit raise signals.
    if (statement->tag == Ist_Exit && statement->Ist.Exit.jk == Ijk_Boring)
      add_exit(&path, Ijk_Boring, statement->Ist.Exit.dst, statement);
    addStmtToIRSB(path.out, statement);
    note_statement(&path, statement);
    value_use_note(statement);
  }
  const IRConst *target = in->next->tag == Iex_Const ? in->next->Iex.Const.con : NULL;
  add_exit(&path, in->jumpkind, target, NULL);
  // The binder ends by jumping to the function that it has found.
  if (binder && !target && in->jumpkind == Ijk_Boring) add_call(&path, set_binding, word(False), NULL);
  if (region_kind == REGION_FUNCTION && in->jumpkind == Ijk_Ret)
    add_call(&path, region_function_returned, stack_pointer(&path), NULL);
  return path.out;
}
