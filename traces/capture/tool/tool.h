// SPDX-License-Identifier: GPL-2.0-or-later
// The parts of the tool. Valgrind runs one thread at a time, so none of them takes a lock.
#pragma once

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "protocol.h"

// Valgrind's core has these, but its headers for tools do not.
extern SysRes VG_(do_syscall)(UWord number, UWord, UWord, UWord, UWord, UWord, UWord, UWord, UWord);
extern Int VG_(safe_fd)(Int fd);
extern Bool VG_(is_exiting)(ThreadId tid);
extern void VG_(acquire_BigLock)(ThreadId tid, const HChar *who);
extern void VG_(release_BigLock)(ThreadId tid, Int status, const HChar *who);
#define STATUS_YIELDING 4

// Keeps a function out of the hot path that calls it.
#define RARE __attribute__((noinline))

#define MOST_ACCESSES 1024
#define MOST_THREADS 65536

// Set in the address of an access that changed nothing and saw nothing: a failed swap, a masked lane.
#define NO_EFFECT (1UL << 63)

// An access, and the instructions between it and the one before.
typedef struct {
  Bool write, atomic;
  UShort size, int_ops, float_ops;
  UInt high; // the upper half of its address, as last sent
} Site;

// One path through a superblock, from its start to one of its exits.
typedef struct {
  UInt id, stream; // the id holds in that stream only
  UInt instructions, accesses;
  UInt ticks; // how far it moves its thread's clock
  Bool atomic;
  UWord signature; // of its addresses when it last ran
  Addr address, loop_head;
  Site sites[]; // one for each access, and one for the instructions after the last
} Block;

typedef enum { RUNNING, READY, PARKED, IN_SYSCALL, ENDED } ThreadState;

typedef struct Thread {
  ThreadId tid; // Valgrind's, which it uses again
  UInt number;  // the trace's
  Int kernel_id;
  ULong position;    // blocks recorded
  Bool hidden;       // inside a synchronisation call
  Bool binding;      // inside the loader, binding a symbol
  Addr *new_handle;  // inside pthread_create
  Addr region_stack; // the stack pointer at which it entered the function of interest, or 0

  UInt locks_held;
  ULong (*seen)[2]; // for each writer, the last block depended on: with no lock held, and with one
  UInt seen_count;

  Int unchanged; // blocks in a row that had the same addresses as the time before
  struct Spin *spin;
  Bool watched;

  ThreadState state;
  ULong clock;       // in instructions, as if every thread had a core
  ULong quiet_since; // its clock when it last had to do with another thread
  Bool overdue;      // its turn has run out, and it has not yet stopped
  Int nudged;

  UInt syscall;
  Addr futex;
  UInt futex_value;
  struct Thread *next_waiter, *waker;
  Bool waker_visible;
  UInt wakes_owed;
} Thread;

// threads.c
extern Thread *current;
Thread *thread_of(ThreadId tid);
void report(Thread *thread, Operation operation, UWord first, UWord second);
Bool threads_are_many(void);
void threads_init(void);

// stream.c
extern UInt stream_number;
void stream_open(const HChar *path);
void stream_reopen(void);
void stream_operation(const Thread *thread, Operation operation, UWord first, UWord second);
void stream_dependency(const Thread *reader, UInt writer, ULong position);
void stream_block(const Thread *thread, Block *block, const Addr *addresses);
void stream_end(void);

// instrument.c
IRSB *instrument(VgCallbackClosure *, IRSB *, const VexGuestLayout *, const VexGuestExtents *,
                 const VexArchInfo *, IRType, IRType);

// blocks.c
extern Addr block_addresses[MOST_ACCESSES];
Block *new_block(UInt accesses);
void block_ran(Block *block);
void record_block(Thread *thread, Block *block, const Addr *addresses);
void record_buffer(Thread *thread, Addr start, SizeT size, Bool write);

// shadow.c
void shadow_write(const Thread *thread, Addr address, UInt size);
void shadow_read(Thread *thread, Addr address, UInt size);
ULong shadow_last_write(Addr address);
void shadow_forget(Addr start, SizeT size);
void shadow_forget_all(void);

// spin.c
#define SPIN_SUSPICION 6
Bool spin_absorbs(Thread *thread, Block *block, const Addr *addresses);
void spin_note_failed_try(Thread *thread);
void spin_settle(Thread *thread);
void spin_cut_short(Thread *thread);

// scheduler.c
extern ULong turn_deadline;
void scheduler_add(Thread *thread, ULong clock);
void scheduler_remove(Thread *thread);
void scheduler_restart(Thread *only);
void scheduler_stop(void);
void scheduler_before_code(Thread *thread);
void scheduler_after_code(Thread *thread);
void end_turn_soon(Thread *thread);
void shorten_turn(Thread *thread);
void forfeit_turn(Thread *thread);
void wait_until_least_advanced(Thread *thread);
Bool park(Thread *thread);
void offer_turn(Thread *thread);
void reclaim_turn(Thread *thread);
void nudge(Thread *thread);
Bool doze(Thread *thread, Thread *successor);

// syscalls.c
void syscalls_init(void);
void syscall_abandoned(Thread *thread);

// futexes.c
Bool futex_before_wait(Thread *thread, Addr futex, UInt value, Bool may_park);
void futex_after_wait(Thread *thread, Bool woken);
void futex_before_wake(Thread *thread, Addr futex, UInt most);
void futex_after_wake(Thread *thread, Bool succeeded);
void futex_wake_joiners(Thread *ending);
void futex_unpark_all(void);
void futex_restart(void);

// region.c
typedef enum { REGION_ALL, REGION_THREADS, REGION_MARKERS, REGION_FUNCTION } RegionKind;
extern RegionKind region_kind;
extern const HChar *region_function;
extern Bool region_open;
void region_announce(Thread *thread);
void region_thread_created(Thread *parent);
void region_marker(Thread *thread, Bool begin);
void region_function_entered(Addr stack);
void region_function_returned(Addr stack);
