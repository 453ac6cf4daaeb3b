// SPDX-License-Identifier: GPL-2.0-or-later
#include "value-use.h"

#include "code/arm64.h"
#include "comparisons.h"

#include "pub_tool_guest.h"

#define MOST_SOURCES 64
#define MOST_SLOTS 8

#if defined(VGA_amd64)
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_RAX)
#define REGISTER_COUNT 16
#else
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_X0)
#define REGISTER_COUNT 31
#endif

// The first of the two values from which Valgrind works out the flags.
#define FLAGS_OPERAND offsetof(VexGuestArchState, guest_CC_DEP1)

// An address, as a constant distance from some temporary.
typedef struct {
  IRTemp base;
  Long offset;
} Place;

static const IRSB *in;
static BlockFacts code_facts;
static Value *temporaries;
static Place *places; // of each temporary
static Int temporary_room;
static Int instruction;
static Addr instruction_address;
static UInt loaded_bits; // by this instruction so far, or 0
static UShort codes[MOST_SOURCES], outcomes[MOST_SOURCES];

// What the statements so far have done with each instruction's load.
static struct {
  Value registers[REGISTER_COUNT];
  Sources flags, loaded, stored, tested, raised, lowered, swapping, exchanging, exclusive;
  Findings found;    // by the branches that were not taken
  Sources undecided; // the last branch was on these, and where it falls through to is not yet known
  // The latest stores. Code that is not optimised passes every value through its stack frame.
  struct {
    Place place;
    Value value;
  } slots[MOST_SLOTS];
  UInt store_count;
  Addr sequel, last_jump; // the end of the last instruction, and the last jump or call that was followed
} so_far;

static Sources only(Int number) { return 1ULL << number % MOST_SOURCES; }

static UShort hash(Addr address) { return address ^ address >> 16; }

static Value *register_at(Int offset) {
  UWord number = (offset - FIRST_REGISTER) / sizeof(UWord);
  return number < REGISTER_COUNT ? &so_far.registers[number] : NULL;
}

// The statements are flat: an operand is a temporary or a constant.
static const Value *operand(const IRExpr *expression) {
  static const Value unknown;
  return expression->tag == Iex_RdTmp ? &temporaries[expression->Iex.RdTmp.tmp] : &unknown;
}

static Sources of(const IRExpr *expression) { return operand(expression)->sources; }

static void note_addition(IROp op, const IRExpr *first, const IRExpr *second) {
  Long amount;
  if (op < Iop_Add8 || op > Iop_Sub64 || !(is_constant(first, &amount) || is_constant(second, &amount)))
    return;
  // On arm64, VEX adds in 64 bits whatever the size of an atomic update.
  if (loaded_bits > 0 && loaded_bits < 64)
    amount = (Long)((ULong)amount << (64 - loaded_bits)) >> (64 - loaded_bits);
  if ((amount < 0) == (op >= Iop_Sub8)) so_far.raised |= of(first) | of(second);
  else so_far.lowered |= of(first) | of(second);
}

static Place place_of(IRTemp temporary, const IRExpr *value) {
  Long offset;
  if (value->tag == Iex_RdTmp) return places[value->Iex.RdTmp.tmp];
  if (value->tag != Iex_Binop || value->Iex.Binop.op != Iop_Add64 ||
      value->Iex.Binop.arg1->tag != Iex_RdTmp || !is_constant(value->Iex.Binop.arg2, &offset))
    return (Place){temporary, 0};
  Place from = places[value->Iex.Binop.arg1->Iex.RdTmp.tmp];
  return (Place){from.base, from.offset + offset};
}

static void note_store(const IRExpr *address, const IRExpr *data) {
  so_far.stored |= (of(data) | of(address)) & ~only(instruction);
  if (address->tag != Iex_RdTmp) return;
  UInt slot = so_far.store_count++ % MOST_SLOTS;
  so_far.slots[slot].place = places[address->Iex.RdTmp.tmp];
  so_far.slots[slot].value = *operand(data);
}

static Value value_loaded_from(const IRExpr *address) {
  so_far.loaded |= only(instruction);
  for (UInt back = 1; address->tag == Iex_RdTmp && back <= VG_MIN(so_far.store_count, MOST_SLOTS); back++) {
    UInt slot = (so_far.store_count - back) % MOST_SLOTS;
    Place wanted = places[address->Iex.RdTmp.tmp], place = so_far.slots[slot].place;
    if (place.base != wanted.base || place.offset != wanted.offset) continue;
    Value value = so_far.slots[slot].value;
    value.sources |= only(instruction);
    return value;
  }
  return (Value){only(instruction)};
}

static Value value_of(const IRExpr *value) {
  switch (value->tag) {
  case Iex_Load:
    loaded_bits = 8 * sizeofIRType(value->Iex.Load.ty);
    return value_loaded_from(value->Iex.Load.addr);
  case Iex_Get: return register_at(value->Iex.Get.offset) ? *register_at(value->Iex.Get.offset) : (Value){0};
  case Iex_Unop: return value_of_operation(value, operand(value->Iex.Unop.arg), NULL);
  case Iex_Binop:
    note_addition(value->Iex.Binop.op, value->Iex.Binop.arg1, value->Iex.Binop.arg2);
    return value_of_operation(value, operand(value->Iex.Binop.arg1), operand(value->Iex.Binop.arg2));
  case Iex_ITE:
    return (Value){of(value->Iex.ITE.cond) | of(value->Iex.ITE.iftrue) | of(value->Iex.ITE.iffalse)};
  case Iex_CCall: {
    Sources sources = 0;
    for (IRExpr **argument = value->Iex.CCall.args; *argument; argument++) sources |= of(*argument);
    return value_of_call(value, sources);
  }
  default: return *operand(value);
  }
}

static void decide(Sources sources, Addr target) {
  for (; sources; sources &= sources - 1) outcomes[__builtin_ctzll(sources)] = hash(target);
}

// The compare-and-swap whose success a side exit tests, if any. That is no test of the word's value.
static Sources swap_checked_by(const IRStmt *exit) {
  return of(exit->Ist.Exit.guard) & so_far.swapping & ~so_far.tested;
}

// Valgrind makes any atomic update a compare-and-swap that starts its instruction again if it fails, and that
// exit is not the program's.
static Sources tested_by(const IRStmt *exit) {
  if (exit->Ist.Exit.jk != Ijk_Boring || exit->Ist.Exit.dst->Ico.U64 == instruction_address) return 0;
  if (swap_checked_by(exit)) return swap_checked_by(exit);
  // Comparing a load-exclusive with an earlier read, as a compare-and-swap does, is no test of that read.
  Sources sources = of(exit->Ist.Exit.guard), exclusive = sources & so_far.exclusive & ~so_far.tested;
  return exclusive ? exclusive : sources;
}

static void add_findings(Findings *found, const IRStmt *exit, Bool is_taken) {
  const Value *guard = operand(exit->Ist.Exit.guard);
  const Findings *more = is_taken ? &guard->if_true : &guard->if_false;
  Sources tested = swap_checked_by(exit) ? 0 : tested_by(exit);
  found->equal |= more->equal & tested;
  found->unequal |= more->unequal & tested;
  found->high |= more->high & tested;
  found->low |= more->low & tested;
}

void value_use_begin(const IRSB *superblock) {
  in = superblock;
  if (in->tyenv->types_used > temporary_room) {
    temporary_room = 2 * in->tyenv->types_used;
    temporaries = VG_(realloc)("reprise.values", temporaries, temporary_room * sizeof(Value));
    places = VG_(realloc)("reprise.places", places, temporary_room * sizeof(Place));
  }
  __builtin_memset(temporaries, 0, in->tyenv->types_used * sizeof(Value));
  for (Int i = 0; i < in->tyenv->types_used; i++) places[i] = (Place){i, 0};
  __builtin_memset(&so_far, 0, sizeof so_far);
  instruction = -1;
}

static void note_put(Int offset, const IRExpr *data) {
  if (offset == FLAGS_OPERAND) so_far.flags = of(data);
  if (offset == FLAGS_OPERAND + sizeof(UWord)) so_far.flags |= of(data);
  if (register_at(offset)) *register_at(offset) = *operand(data);
}

static void note_instruction(Addr address, UInt length) {
  if (instruction < 0) code_facts = facts_of_code(address);
  else if (address != so_far.sequel) so_far.last_jump = instruction_address;
  instruction_address = address;
  so_far.sequel = address + length;
  loaded_bits = 0;
  // An outlined atomic serves many places in the program, and goes by the call that led to it.
  Bool is_called = so_far.last_jump && is_outlined_atomic(address);
  codes[++instruction % MOST_SOURCES] = hash(is_called ? so_far.last_jump : address);
  if (is_load_exclusive(address)) so_far.exclusive |= only(instruction);
  decide(so_far.undecided, address);
  so_far.undecided = 0;
}

void value_use_note(const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_IMark: note_instruction(statement->Ist.IMark.addr, statement->Ist.IMark.len); break;
  case Ist_WrTmp:
    temporaries[statement->Ist.WrTmp.tmp] = value_of(statement->Ist.WrTmp.data);
    places[statement->Ist.WrTmp.tmp] = place_of(statement->Ist.WrTmp.tmp, statement->Ist.WrTmp.data);
    break;
  case Ist_Put: note_put(statement->Ist.Put.offset, statement->Ist.Put.data); break;
  case Ist_Store: note_store(statement->Ist.Store.addr, statement->Ist.Store.data); break;
  case Ist_CAS:
    temporaries[statement->Ist.CAS.details->oldLo].sources = only(instruction);
    so_far.swapping |= only(instruction) & ~so_far.loaded;
    so_far.exchanging |= only(instruction) & so_far.loaded & ~of(statement->Ist.CAS.details->dataLo);
    break;
  case Ist_Exit:
    add_findings(&so_far.found, statement, False);
    so_far.undecided = tested_by(statement) & ~so_far.tested;
    so_far.tested |= so_far.undecided;
    break;
  default: break;
  }
}

static ValueUse use_of(Int number, Sources tested, Sources kept, const Findings *found) {
  Sources self = only(number);
  ValueUse use = {.code = codes[number % MOST_SOURCES], .fate = kept & self ? VALUE_KEPT : VALUE_UNUSED};
  if (tested & self) {
    use.fate = VALUE_TESTED;
    use.outcome = outcomes[number % MOST_SOURCES];
  }
  if (so_far.swapping & self) use.form = ATOMIC_COMPARE_AND_SWAP;
  if (so_far.exchanging & self) use.form = ATOMIC_EXCHANGE;
  if (so_far.exclusive & self) use.form = ATOMIC_LOAD_EXCLUSIVE;
  if ((so_far.raised ^ so_far.lowered) & self) use.direction = so_far.raised & self ? WENT_UP : WENT_DOWN;
  if (found->equal & self) use.found |= FOUND_EQUAL;
  if (found->unequal & self) use.found |= FOUND_UNEQUAL;
  if (found->high & self) use.found |= FOUND_HIGH;
  if (found->low & self) use.found |= FOUND_LOW;
  return use;
}

void value_use_describe(Block *block, const IRStmt *exit) {
  Sources deciding = exit ? tested_by(exit) & ~so_far.tested : so_far.undecided, kept = so_far.stored;
  Findings found = so_far.found;
  if (exit) {
    decide(deciding, exit->Ist.Exit.dst->Ico.U64);
    add_findings(&found, exit, True);
  } else {
    decide(deciding, in->next->tag == Iex_Const ? in->next->Iex.Const.con->Ico.U64 : 0);
    // The branch on a comparison may come after a pause, which ends the superblock.
    if (in->jumpkind == Ijk_Yield) kept |= so_far.flags;
  }
  for (UInt i = 0; i < REGISTER_COUNT; i++) kept |= so_far.registers[i].sources;
  block->facts = code_facts;
  block->facts.returns = !exit && in->jumpkind == Ijk_Ret;
  for (Site *site = block->sites; site < block->sites + block->accesses; site++)
    site->use = use_of(site->instruction, so_far.tested | deciding, kept, &found);
}
