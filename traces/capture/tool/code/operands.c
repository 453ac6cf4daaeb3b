// SPDX-License-Identifier: GPL-2.0-or-later
#include "operands.h"

#include "variants.h"
#include "vex.h"

#define LARGEST_ACCESS 4096

typedef struct {
  Operands *found;
  IRSB *out;
  Statements instruction;
  Quirk quirk;
} Search;

static Bool is_access(const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_WrTmp: return statement->Ist.WrTmp.data->tag == Iex_Load;
  case Ist_Dirty: return statement->Ist.Dirty.details->mFx != Ifx_None;
  case Ist_Store:
  case Ist_StoreG:
  case Ist_LoadG:
  case Ist_CAS:
  case Ist_LLSC: return True;
  default: return False;
  }
}

IRStmt **last_access_of(Statements instruction) {
  IRStmt **last = instruction.end - 1;
  while (last > instruction.first && !is_access(*last)) last--;
  return last;
}

static UInt size_of(const IRSB *out, const IRExpr *value) {
  return sizeofIRType(typeOfIRExpr(out->tyenv, value));
}

static void split_address(Operand *operand, Statements instruction) {
  const IRExpr *base = operand->address, *sum;
  while (is_binary(sum = definition_of(base, instruction), Iop_Add64) &&
         sum->Iex.Binop.arg2->tag == Iex_Const) {
    operand->offset += sum->Iex.Binop.arg2->Iex.Const.con->Ico.U64;
    base = sum->Iex.Binop.arg1;
  }
  if (base->tag == Iex_Const) operand->offset += base->Iex.Const.con->Ico.U64;
  else operand->base = base;
}

// The IR accesses some operands in pieces, such as the lanes of a fused multiply-add or of a masked move.
static Bool join(IRSB *out, Operand *whole, const Operand *piece) {
  Bool same_base =
      whole->base && piece->base ? eqIRAtom(whole->base, piece->base) : whole->base == piece->base;
  if (whole->kind != piece->kind || !same_base) return False;
  Long end = VG_MAX(whole->offset + whole->size, piece->offset + piece->size);
  if (piece->offset < whole->offset) {
    whole->offset = piece->offset;
    whole->address = piece->address;
  }
  whole->size = VG_MIN(end - whole->offset, LARGEST_ACCESS);
  whole->guard = whole->guard && piece->guard ? binary(out, Iop_Or1, whole->guard, piece->guard) : NULL;
  return True;
}

// The IR's address is the operand's plus the number of the bit's byte.
static void widen_to_word(const Search *search, Operand *operand) {
  const IRExpr *sum = definition_of(operand->address, search->instruction);
  if (!is_binary(sum, Iop_Add64)) return;
  operand->size = search->quirk.word_bytes;
  IRExpr *offset = binary(search->out, Iop_And64, sum->Iex.Binop.arg2, word(-(UWord)operand->size));
  operand->address = binary(search->out, Iop_Add64, sum->Iex.Binop.arg1, offset);
}

static void add(const Search *search, Operand operand) {
  QuirkKind quirk = search->quirk.kind;
  Operands *found = search->found;
  if (quirk == QUIRK_BIT_OF_REGISTER || (quirk == QUIRK_STORE_OF_BYTES && operand.kind == ACCESS_READ))
    return;
  if (quirk == QUIRK_BIT_OF_MEMORY) widen_to_word(search, &operand);
  if (operand.guard && operand.guard->tag == Iex_Const && operand.guard->Iex.Const.con->Ico.U1)
    operand.guard = NULL;
  operand.size = VG_MIN(operand.size, LARGEST_ACCESS);
  split_address(&operand, search->instruction);
  if (quirk != QUIRK_STRING && quirk != QUIRK_REPEATED_STRING)
    for (UInt i = 0; i < found->count; i++)
      if (join(search->out, &found->all[i], &operand)) return;
  tl_assert(found->count < MOST_OPERANDS);
  found->all[found->count++] = operand;
}

// For a lane that is masked off, a gather's IR reads the top of the stack.
static void add_load(const Search *search, const IRExpr *load) {
  Operand operand = {ACCESS_READ, sizeofIRType(load->Iex.Load.ty), load->Iex.Load.addr};
  const IRExpr *choice = definition_of(operand.address, search->instruction);
  if (choice && choice->tag == Iex_ITE) operand.guard = choice->Iex.ITE.cond;
  add(search, operand);
}

static void add_update(const Search *search, UInt size, IRExpr *address, IRExpr *guard) {
  add(search, (Operand){ACCESS_READ, size, address, guard});
  add(search, (Operand){ACCESS_WRITE, size, address, guard});
}

// Every atomic update is a compare-and-swap in the IR, after a load unless that is all it was.
static void add_swap(const Search *search, const IRCAS *swap) {
  UInt size = size_of(search->out, swap->dataLo) * (swap->dataHi ? 2 : 1);
  search->found->count = 0;
  if (search->quirk.kind == QUIRK_UNLOCKED_SWAP) add_update(search, size, swap->addr, NULL);
  else add(search, (Operand){ACCESS_ATOMIC, size, swap->addr, .swap = swap});
}

static void add_statement(const Search *search, const IRStmt *statement) {
  const IRSB *out = search->out;
  switch (statement->tag) {
  case Ist_WrTmp: add_load(search, statement->Ist.WrTmp.data); break;
  case Ist_Store:
    add(search, (Operand){ACCESS_WRITE, size_of(out, statement->Ist.Store.data), statement->Ist.Store.addr});
    break;
  case Ist_StoreG: {
    const IRStoreG *store = statement->Ist.StoreG.details;
    add(search, (Operand){ACCESS_WRITE, size_of(out, store->data), store->addr, store->guard});
    break;
  }
  case Ist_LoadG: {
    const IRLoadG *load = statement->Ist.LoadG.details;
    IRType widened, loaded;
    typeOfIRLoadGOp(load->cvt, &widened, &loaded);
    add(search, (Operand){ACCESS_READ, sizeofIRType(loaded), load->addr, load->guard});
    break;
  }
  case Ist_Dirty: {
    const IRDirty *call = statement->Ist.Dirty.details;
    AccessKind kind = call->mFx == Ifx_Read ? ACCESS_READ : ACCESS_WRITE;
    if (call->mFx == Ifx_Modify) add_update(search, call->mSize, call->mAddr, call->guard);
    else add(search, (Operand){kind, call->mSize, call->mAddr, call->guard});
    break;
  }
  case Ist_CAS: add_swap(search, statement->Ist.CAS.details); break;
  case Ist_LLSC: {
    IRExpr *stored = statement->Ist.LLSC.storedata;
    UInt size = size_of(out, stored ? stored : IRExpr_RdTmp(statement->Ist.LLSC.result));
    add(search, (Operand){stored ? ACCESS_ATOMIC : ACCESS_READ, size, statement->Ist.LLSC.addr});
    break;
  }
  default: break;
  }
}

void find_operands(Operands *found, IRSB *out, Statements instruction, Quirk quirk) {
  Search search = {found, out, instruction, quirk};
  found->count = 0;
  if (quirk.kind == QUIRK_PREFETCH || quirk.kind == QUIRK_PREFETCH_FOR_WRITE) {
    AccessKind kind = quirk.kind == QUIRK_PREFETCH ? ACCESS_PREFETCH : ACCESS_PREFETCH_FOR_WRITE;
    IRExpr *address = prefetched_address(out, (*instruction.first)->Ist.IMark.addr);
    // A prefetch cannot fault, so its address may be any number at all.
    if (address) add(&search, (Operand){kind, 1, binary(out, Iop_And64, address, word(~NO_EFFECT))});
  }
  for (IRStmt **at = instruction.first; at < instruction.end; at++)
    if (is_access(*at)) add_statement(&search, *at);
}

// On arm64, VEX cannot compare values of 8 or 16 bits.
static IRExpr *equal(IRSB *out, IRTemp one, IRExpr *other) {
  return binary(out, Iop_CmpEQ64, widen(out, IRExpr_RdTmp(one)), widen(out, other));
}

static IRExpr *found_there(IRSB *out, const IRCAS *swap, IRExpr *low, IRExpr *high) {
  IRExpr *same = equal(out, swap->oldLo, low);
  return high ? binary(out, Iop_And1, same, equal(out, swap->oldHi, high)) : same;
}

IRExpr *recorded_address(IRSB *out, const Operand *operand) {
  IRExpr *address = operand->address;
  const IRCAS *swap = operand->swap;
  if (swap) {
    IRExpr *idle = binary(out, Iop_Or64, address, word(NO_EFFECT));
    address = assign(out, IRExpr_ITE(found_there(out, swap, swap->dataLo, swap->dataHi), idle, address));
    address = assign(out, IRExpr_ITE(found_there(out, swap, swap->expdLo, swap->expdHi), address, idle));
  }
  return operand->guard ? assign(out, IRExpr_ITE(operand->guard, address, word(NOT_ACCESSED))) : address;
}
