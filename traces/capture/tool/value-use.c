// SPDX-License-Identifier: GPL-2.0-or-later
#include "value-use.h"

#include "pub_tool_guest.h"

// A set of the superblock's instructions: those whose loads a value comes from.
typedef ULong Sources;
#define MOST_SOURCES 64

#if defined(VGA_amd64)
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_RAX)
#define REGISTER_COUNT 16
#else
#define FIRST_REGISTER offsetof(VexGuestArchState, guest_X0)
#define REGISTER_COUNT 31
#endif

static const IRSB *in;
static Sources *temporaries;
static Int temporary_room;
static Sources registers[REGISTER_COUNT];
static Int instruction;
static Addr instruction_address;
static Sources loading, stored, tested, swapping;
// The last branch was on these, and where it falls through to is not yet known.
static Sources undecided;
static UShort codes[MOST_SOURCES], outcomes[MOST_SOURCES];

static Sources only(Int number) { return 1ULL << number % MOST_SOURCES; }

static UShort hash(Addr address) { return address ^ address >> 16; }

static Sources *register_at(Int offset) {
  UWord number = (offset - FIRST_REGISTER) / sizeof(UWord);
  return number < REGISTER_COUNT ? &registers[number] : NULL;
}

// The statements are flat: an operand is a temporary or a constant.
static Sources of(const IRExpr *operand) {
  return operand && operand->tag == Iex_RdTmp ? temporaries[operand->Iex.RdTmp.tmp] : 0;
}

static Sources sources_of(const IRExpr *value) {
  switch (value->tag) {
  case Iex_Load: loading |= only(instruction); return only(instruction);
  case Iex_Get: return register_at(value->Iex.Get.offset) ? *register_at(value->Iex.Get.offset) : 0;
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
  return of(exit->Ist.Exit.guard) & ~tested;
}

void value_use_begin(const IRSB *superblock) {
  in = superblock;
  if (in->tyenv->types_used > temporary_room) {
    temporary_room = 2 * in->tyenv->types_used;
    temporaries = VG_(realloc)("reprise.sources", temporaries, temporary_room * sizeof(Sources));
  }
  VG_(memset)(temporaries, 0, in->tyenv->types_used * sizeof(Sources));
  VG_(memset)(registers, 0, sizeof registers);
  instruction = -1;
  loading = stored = tested = swapping = undecided = 0;
}

void value_use_note(const IRStmt *statement) {
  switch (statement->tag) {
  case Ist_IMark:
    instruction_address = statement->Ist.IMark.addr;
    codes[++instruction % MOST_SOURCES] = hash(instruction_address);
    decide(undecided, instruction_address);
    undecided = 0;
    break;
  case Ist_WrTmp: temporaries[statement->Ist.WrTmp.tmp] = sources_of(statement->Ist.WrTmp.data); break;
  case Ist_Put:
    if (register_at(statement->Ist.Put.offset))
      *register_at(statement->Ist.Put.offset) = of(statement->Ist.Put.data);
    break;
  case Ist_Store:
    stored |= (of(statement->Ist.Store.data) | of(statement->Ist.Store.addr)) & ~only(instruction);
    break;
  case Ist_CAS:
    temporaries[statement->Ist.CAS.details->oldLo] = only(instruction);
    swapping |= only(instruction) & ~loading;
    break;
  case Ist_Exit:
    undecided = first_tested_by(statement);
    tested |= undecided;
    break;
  default: break;
  }
}

void value_use_describe(Block *block, const IRStmt *exit) {
  Sources deciding = exit ? first_tested_by(exit) : undecided, kept = stored;
  if (exit) decide(deciding, exit->Ist.Exit.dst->Ico.U64);
  else decide(deciding, in->next->tag == Iex_Const ? in->next->Iex.Const.con->Ico.U64 : 0);
  for (UInt i = 0; i < REGISTER_COUNT; i++) kept |= registers[i];
  for (Site *site = block->sites; site < block->sites + block->accesses; site++) {
    Sources self = only(site->instruction);
    Bool is_tested = ((tested | deciding) & self) != 0;
    site->use = (ValueUse){
        .fate = is_tested     ? VALUE_TESTED
                : kept & self ? VALUE_KEPT
                              : VALUE_UNUSED,
        .compares_and_swaps = (swapping & self) != 0,
        .code = codes[site->instruction % MOST_SOURCES],
        .outcome = is_tested ? outcomes[site->instruction % MOST_SOURCES] : 0,
    };
  }
}
