// SPDX-License-Identifier: GPL-2.0-or-later
#include "value-use.h"

#include "pub_tool_guest.h"

// A set of the superblock's instructions: those whose loads a value comes from.
typedef ULong Sources;
#define MOST_SOURCES 64

#if defined(VGA_amd64)
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_RAX)
#define REGISTER_COUNT 16
#define CONDITION_IN(argument) (argument)
#define CONDITION_EQUAL 4
#else
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_X0)
#define REGISTER_COUNT 31
#define CONDITION_IN(argument) ((argument) >> 4)
#define CONDITION_EQUAL 0
#endif

// The first of the two values from which Valgrind works out the flags.
#define FLAGS_OPERAND offsetof(VexGuestArchState, guest_CC_DEP1)

static const IRSB *in;
static BlockFacts code_facts;

// If a value says whether two others are equal, the truth value by which it says that they are.
typedef enum { NO_COMPARISON, OTHER_COMPARISON, TRUE_IF_EQUAL, FALSE_IF_EQUAL } Comparison;

typedef struct {
  Sources sources;
  Comparison comparison;
} Value;

static Value *temporaries;
static Int temporary_room;
static Value registers[REGISTER_COUNT];
static Int instruction;
static Addr instruction_address;
static Sources flags, loading, stored, tested, masked, raised, lowered, swapping, exchanging;
// The first branch on these found them equal to something, as it was not taken.
static Sources equal;
// The last branch was on these, and where it falls through to is not yet known.
static Sources undecided;
static UShort codes[MOST_SOURCES], outcomes[MOST_SOURCES];

static Sources only(Int number) { return 1ULL << number % MOST_SOURCES; }

static UShort hash(Addr address) { return address ^ address >> 16; }

static Value *register_at(Int offset) {
  UWord number = (offset - FIRST_REGISTER) / sizeof(UWord);
  return number < REGISTER_COUNT ? &registers[number] : NULL;
}

// The statements are flat: an operand is a temporary or a constant.
static Sources of(const IRExpr *operand) {
  return operand && operand->tag == Iex_RdTmp ? temporaries[operand->Iex.RdTmp.tmp].sources : 0;
}

static Comparison comparison_in(const IRExpr *operand) {
  return operand->tag == Iex_RdTmp ? temporaries[operand->Iex.RdTmp.tmp].comparison : NO_COMPARISON;
}

static Comparison opposite(Comparison comparison) {
  return comparison == TRUE_IF_EQUAL    ? FALSE_IF_EQUAL
         : comparison == FALSE_IF_EQUAL ? TRUE_IF_EQUAL
                                        : comparison;
}

// Valgrind calls a helper for the conditions that it cannot simplify. The first argument is the condition.
static Comparison comparison_by_helper(const IRExpr *call) {
  if (!VG_(strstr)(call->Iex.CCall.cee->name, "calculate_condition")) return NO_COMPARISON;
  const IRExpr *first = call->Iex.CCall.args[0];
  ULong condition = first->tag == Iex_Const ? CONDITION_IN(first->Iex.Const.con->Ico.U64) : ~0ULL;
  return condition == CONDITION_EQUAL       ? TRUE_IF_EQUAL
         : condition == CONDITION_EQUAL + 1 ? FALSE_IF_EQUAL
                                            : OTHER_COMPARISON;
}

// A program may put a comparison's result in a register, and then compare that with zero.
static Comparison comparison_of(const IRExpr *value) {
  if (value->tag == Iex_Get && register_at(value->Iex.Get.offset))
    return register_at(value->Iex.Get.offset)->comparison;
  if (value->tag == Iex_CCall) return comparison_by_helper(value);
  if (value->tag == Iex_Unop) {
    Comparison inner = comparison_in(value->Iex.Unop.arg);
    return value->Iex.Unop.op == Iop_Not1 ? opposite(inner) : inner;
  }
  if (value->tag != Iex_Binop) return comparison_in(value);
  IROp op = value->Iex.Binop.op;
  Comparison inner = comparison_in(value->Iex.Binop.arg1);
  if (op >= Iop_CmpEQ8 && op <= Iop_CmpEQ64) return inner ? opposite(inner) : TRUE_IF_EQUAL;
  if (op >= Iop_CmpNE8 && op <= Iop_CmpNE64) return inner ? inner : FALSE_IF_EQUAL;
  if (op >= Iop_CmpLT32S && op <= Iop_CmpLE64U) return OTHER_COMPARISON;
  return op >= Iop_And8 && op <= Iop_And64 ? inner : NO_COMPARISON;
}

static void note_addition(const IRExpr *value) {
  if (value->tag != Iex_Binop || value->Iex.Binop.op < Iop_Add8 || value->Iex.Binop.op > Iop_Sub64) return;
  const IRExpr *first = value->Iex.Binop.arg1, *second = value->Iex.Binop.arg2;
  const IRExpr *constant = first->tag == Iex_Const ? first : second;
  if (constant->tag != Iex_Const) return;
  UInt bits = 8 * sizeofIRType(typeOfIRConst(constant->Iex.Const.con));
  Bool is_negative = constant->Iex.Const.con->Ico.U64 >> (bits - 1) & 1;
  if (is_negative == (value->Iex.Binop.op >= Iop_Sub8)) raised |= of(first) | of(second);
  else lowered |= of(first) | of(second);
}

// A test of some of a word's bits, such as a flag beside a count, says nothing of the count.
static void note_mask(const IRExpr *value) {
  if (value->tag != Iex_Binop || value->Iex.Binop.op < Iop_And8 || value->Iex.Binop.op > Iop_And64) return;
  if (value->Iex.Binop.arg2->tag == Iex_Const && !comparison_in(value->Iex.Binop.arg1))
    masked |= of(value->Iex.Binop.arg1);
}

static Sources sources_of(const IRExpr *value) {
  switch (value->tag) {
  case Iex_Load: loading |= only(instruction); return only(instruction);
  case Iex_Get: return register_at(value->Iex.Get.offset) ? register_at(value->Iex.Get.offset)->sources : 0;
  case Iex_Unop: return of(value->Iex.Unop.arg);
  case Iex_Binop: return of(value->Iex.Binop.arg1) | of(value->Iex.Binop.arg2);
  case Iex_ITE: return of(value->Iex.ITE.cond) | of(value->Iex.ITE.iftrue) | of(value->Iex.ITE.iffalse);
  case Iex_CCall: {
    Sources sources = 0;
    for (IRExpr **argument = value->Iex.CCall.args; *argument; argument++) sources |= of(*argument);
    return sources;
  }
  default: return of(value);
  }
}

static void decide(Sources sources, Addr target) {
  for (; sources; sources &= sources - 1) outcomes[__builtin_ctzll(sources)] = hash(target);
}

// The loads that a side exit is the first to test. Valgrind makes any atomic update a compare-and-swap that
// starts its instruction again if it fails, and that exit is not the program's.
static Sources first_tested_by(const IRStmt *exit) {
  if (exit->Ist.Exit.jk != Ijk_Boring || exit->Ist.Exit.dst->Ico.U64 == instruction_address) return 0;
  Sources sources = of(exit->Ist.Exit.guard);
  // Whether a compare-and-swap succeeded is no test of the value that it was given to expect.
  return (sources & swapping ? sources & swapping : sources) & ~tested;
}

void value_use_begin(const IRSB *superblock) {
  in = superblock;
  if (in->tyenv->types_used > temporary_room) {
    temporary_room = 2 * in->tyenv->types_used;
    temporaries = VG_(realloc)("reprise.sources", temporaries, temporary_room * sizeof(Value));
  }
  VG_(memset)(temporaries, 0, in->tyenv->types_used * sizeof(Value));
  VG_(memset)(registers, 0, sizeof registers);
  instruction = -1;
  flags = loading = stored = tested = masked = raised = lowered = swapping = exchanging = equal = undecided =
      0;
}

void value_use_note(const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_IMark:
    instruction_address = statement->Ist.IMark.addr;
    if (instruction < 0) code_facts = facts_of_code(instruction_address);
    codes[++instruction % MOST_SOURCES] = hash(instruction_address);
    decide(undecided, instruction_address);
    undecided = 0;
    break;
  case Ist_WrTmp: {
    const IRExpr *value = statement->Ist.WrTmp.data;
    temporaries[statement->Ist.WrTmp.tmp] = (Value){sources_of(value), comparison_of(value)};
    note_addition(value);
    note_mask(value);
    break;
  }
  case Ist_Put:
    if (statement->Ist.Put.offset == FLAGS_OPERAND) flags = of(statement->Ist.Put.data);
    if (statement->Ist.Put.offset == FLAGS_OPERAND + sizeof(UWord)) flags |= of(statement->Ist.Put.data);
    if (register_at(statement->Ist.Put.offset))
      *register_at(statement->Ist.Put.offset) =
          (Value){of(statement->Ist.Put.data), comparison_in(statement->Ist.Put.data)};
    break;
  case Ist_Store:
    stored |= (of(statement->Ist.Store.data) | of(statement->Ist.Store.addr)) & ~only(instruction);
    break;
  case Ist_CAS:
    temporaries[statement->Ist.CAS.details->oldLo].sources = only(instruction);
    swapping |= only(instruction) & ~loading;
    exchanging |= only(instruction) & loading & ~of(statement->Ist.CAS.details->dataLo);
    break;
  case Ist_Exit:
    undecided = first_tested_by(statement);
    tested |= undecided;
    if (comparison_in(statement->Ist.Exit.guard) == FALSE_IF_EQUAL) equal |= undecided;
    break;
  default: break;
  }
}

void value_use_describe(Block *block, const IRStmt *exit) {
  Sources deciding = exit ? first_tested_by(exit) : undecided, kept = stored;
  if (exit) decide(deciding, exit->Ist.Exit.dst->Ico.U64);
  else decide(deciding, in->next->tag == Iex_Const ? in->next->Iex.Const.con->Ico.U64 : 0);
  for (UInt i = 0; i < REGISTER_COUNT; i++) kept |= registers[i].sources;
  // The branch on a comparison may come after a pause, which ends the superblock.
  if (!exit && in->jumpkind == Ijk_Yield) kept |= flags;
  Sources found_equal = equal;
  if (exit && comparison_in(exit->Ist.Exit.guard) == TRUE_IF_EQUAL) found_equal |= deciding;
  block->facts = code_facts;
  block->facts.returns = !exit && in->jumpkind == Ijk_Ret;
  for (Site *site = block->sites; site < block->sites + block->accesses; site++) {
    Sources self = only(site->instruction);
    Bool is_tested = ((tested | deciding) & self) != 0;
    site->use = (ValueUse){
        .fate = is_tested     ? VALUE_TESTED
                : kept & self ? VALUE_KEPT
                              : VALUE_UNUSED,
        .form = swapping & self     ? ATOMIC_COMPARE_AND_SWAP
                : exchanging & self ? ATOMIC_EXCHANGE
                                    : ATOMIC_ARITHMETIC,
        .direction = raised & ~lowered & self   ? WENT_UP
                     : lowered & ~raised & self ? WENT_DOWN
                                                : 0,
        .found_equal = (found_equal & ~masked & self) != 0,
        .code = codes[site->instruction % MOST_SOURCES],
        .outcome = is_tested ? outcomes[site->instruction % MOST_SOURCES] : 0,
    };
  }
}
