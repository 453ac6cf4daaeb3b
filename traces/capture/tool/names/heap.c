// SPDX-License-Identifier: GPL-2.0-or-later
#include "heap.h"

#include "../code/ir.h"
#include "records.h"
#include "locations.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_guest.h"
#include "pub_tool_hashtable.h"
#include "pub_tool_stacktrace.h"
#include "pub_tool_threadstate.h"

#define REGISTER(name) offsetof(VexGuestArchState, guest_##name)
#if defined(VGA_amd64)
static const Int ARGUMENTS[] = {REGISTER(RDI), REGISTER(RSI), REGISTER(RDX)};
enum { RESULT = REGISTER(RAX), STACK_POINTER = REGISTER(RSP), RETURN_ADDRESS_BYTES = 8 };
#else
static const Int ARGUMENTS[] = {REGISTER(X0), REGISTER(X1), REGISTER(X2)};
enum { RESULT = REGISTER(X0), STACK_POINTER = REGISTER(XSP), RETURN_ADDRESS_BYTES = 0 };
#endif

// Valgrind gives tools two spare copies of each thread's registers. While the thread is in an allocator, the
// second copy of the stack pointer holds what the real one will be on return. Otherwise it is 0.
#define SPARE_COPY 2
#define AWAITED_STACK (SPARE_COPY * sizeof(VexGuestArchState) + STACK_POINTER)

// How far up the stack to look for the program's own code: first briefly, as that is usually enough.
#define FEW_CALLERS 4
#define MOST_CALLERS 24

#define NO_ARGUMENT (-1)
#define NO_OBJECT (~0U)

typedef struct {
  const HChar *name;
  Int size, count;      // which arguments these are
  Bool through_pointer; // it stores the block's address where its first argument points
  Bool maps;            // the system's own calls of it are for libraries, stacks and the allocator
} Allocator;

static const Allocator ALLOCATORS[] = {
    {"malloc", 0, NO_ARGUMENT},
    {"calloc", 1, 0},
    {"realloc", 1, NO_ARGUMENT},
    {"reallocarray", 2, 1},
    {"aligned_alloc", 1, NO_ARGUMENT},
    {"memalign", 1, NO_ARGUMENT},
    {"posix_memalign", 2, NO_ARGUMENT, .through_pointer = True},
    {"valloc", 0, NO_ARGUMENT},
    {"operator new", 0, NO_ARGUMENT},
    {"operator new[]", 0, NO_ARGUMENT},
    {"mmap", 1, NO_ARGUMENT, .maps = True},
    {"mmap64", 1, NO_ARGUMENT, .maps = True},
    {"mremap", 2, NO_ARGUMENT, .maps = True},
};

// A call in the code that leads to an allocator.
typedef struct {
  VgHashNode node; // its key is an address within the call
  Bool is_own_code, is_start_up;
  UInt own_location;
  UInt object;
} Caller;

// The allocation that a thread is making.
typedef struct {
  Caller *site; // NULL if the block is to have no name
  SizeT size;
  Addr *pointer;
  Addr return_address;
  ULong position;
} Allocation;

static VgHashTable *callers;
static Allocation *allocations;

void heap_forget(void) {
  if (callers) VG_(HT_destruct)(callers, VG_(free));
  callers = VG_(HT_construct)("reprise.callers");
  VG_(free)(allocations);
  allocations = VG_(calloc)("reprise.allocations", VG_N_THREADS, sizeof *allocations);
}

static Caller *caller_at(Addr call) {
  Caller *caller = VG_(HT_lookup)(callers, call);
  if (caller) return caller;
  caller = VG_(malloc)("reprise.caller", sizeof *caller);
  *caller = (Caller){{.key = call}, is_own_code(call), is_start_up(call), own_location_of(call), NO_OBJECT};
  VG_(HT_add_node)(callers, caller);
  return caller;
}

// The first caller on a line of the user's or, failing that, the first in the user's code. NULL if there is
// none.
static Caller *own_caller_among(ThreadId tid, UInt most) {
  Addr calls[MOST_CALLERS];
  UInt count = VG_(get_StackTrace)(tid, calls, most, NULL, NULL, 0);
  Caller *best = NULL;
  for (UInt i = 1; i < count; i++) {
    Caller *caller = caller_at(calls[i]);
    if (caller->is_start_up || !VG_(am_is_valid_for_client)(calls[i], 1, VKI_PROT_EXEC)) break;
    if (caller->own_location != NO_LOCATION) return caller;
    if (!best && caller->is_own_code) best = caller;
  }
  return best;
}

// "The line that makes the vector" says more than "the line of the C++ library that allocates for all
// vectors".
static Caller *site_of(ThreadId tid, const Allocator *allocator, Addr return_address) {
  Caller *direct = caller_at(return_address - 1);
  if (direct->own_location != NO_LOCATION) return direct;
  if (allocator->maps) return NULL;
  Caller *own = own_caller_among(tid, FEW_CALLERS);
  if (!own || own->own_location == NO_LOCATION) own = own_caller_among(tid, MOST_CALLERS);
  return own ? own : direct;
}

static void await_stack(ThreadId tid, Addr stack) {
  VG_(set_shadow_regs_area)(tid, SPARE_COPY, STACK_POINTER, sizeof stack, (const UChar *)&stack);
}

static void allocator_entered(const Allocator *allocator, UWord first, UWord second, UWord third, Addr link,
                              Addr awaited) {
  ThreadId tid = VG_(get_running_tid)();
  Addr stack = VG_(get_SP)(tid);
  // One allocator has called another, as `new` calls malloc.
  if (stack < awaited) return;
  UWord arguments[] = {first, second, third};
  allocations[tid] = (Allocation){
      .site = site_of(tid, allocator, link),
      .size =
          arguments[allocator->size] * (allocator->count == NO_ARGUMENT ? 1 : arguments[allocator->count]),
      .pointer = allocator->through_pointer ? (Addr *)first : NULL,
      .return_address = link,
      .position = current->position,
  };
  await_stack(tid, stack + RETURN_ADDRESS_BYTES);
}

static void allocator_left(Addr block, Addr target) {
  ThreadId tid = VG_(get_running_tid)();
  Allocation made = allocations[tid];
  allocations[tid].site = NULL;
  await_stack(tid, 0);
  // After an exception, such as bad_alloc, this is the return of some other function.
  if (target != made.return_address || !made.site) return;
  if (made.pointer) block = (Int)block == 0 ? *made.pointer : 0;
  if (block == 0 || block == (Addr)-1 || made.size == 0) return;
  Caller *site = made.site;
  if (site->object == NO_OBJECT) {
    UInt location = site->own_location != NO_LOCATION ? site->own_location : location_of(site->node.key);
    site->object = stream_data_object(DATA_HEAP, "", location, site->node.key);
  }
  // The block is named from the call on, so that calloc's clearing of it counts as its own.
  stream_range(current, site->object, block, made.size, made.position);
}

static const Allocator *allocator_at(Addr instruction) {
  const HChar *name;
  if (!VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), instruction, &name)) return NULL;
  // Without optimisation, placement new is a function too, and it allocates nothing.
  if (VG_(strstr)(name, ", void*)")) return NULL;
  SizeT length = VG_(strcspn)(name, "(@");
  for (UInt i = 0; i < sizeof ALLOCATORS / sizeof *ALLOCATORS; i++)
    if (VG_(strlen)(ALLOCATORS[i].name) == length && VG_(strncmp)(name, ALLOCATORS[i].name, length) == 0)
      return &ALLOCATORS[i];
  return NULL;
}

void watch_for_allocator(IRSB *out, Addr instruction) {
  const Allocator *allocator = allocator_at(instruction);
  if (!allocator) return;
#if defined(VGA_amd64)
  IRExpr *link = assign(out, IRExpr_Load(Iend_LE, Ity_I64, get_register(out, STACK_POINTER)));
#else
  IRExpr *link = get_register(out, REGISTER(X30));
#endif
  // The stack is unwound from here.
  addStmtToIRSB(out, IRStmt_Put(out->offsIP, word(instruction)));
  IRExpr **arguments =
      mkIRExprVec_6(word((UWord)allocator), get_register(out, ARGUMENTS[0]), get_register(out, ARGUMENTS[1]),
                    get_register(out, ARGUMENTS[2]), link, get_register(out, AWAITED_STACK));
  add_call(out, allocator_entered, arguments, NULL);
}

void watch_for_allocation(IRSB *out) {
  IRExpr *stack = get_register(out, STACK_POINTER), *awaited = get_register(out, AWAITED_STACK);
  // With nothing awaited, the subtraction wraps around and the test fails.
  IRExpr *has_left = binary(out, Iop_CmpLT64U, binary(out, Iop_Sub64, awaited, word(1)), stack);
  add_call(out, allocator_left, mkIRExprVec_2(get_register(out, RESULT), out->next), has_left);
}
