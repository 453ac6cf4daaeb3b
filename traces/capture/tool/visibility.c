// SPDX-License-Identifier: GPL-2.0-or-later
#include "visibility.h"

#include "report.h"
#include "stream.h"

#if defined(VGA_amd64)
#define RETURN_ADDRESS_BYTES sizeof(Addr)
#else
#define RETURN_ADDRESS_BYTES 0
#endif

// glibc keeps these two for itself, to cancel threads and to change their user ids.
#define SIGNAL_CANCEL 32
#define SIGNAL_SET_ID 33

// Forgets the callbacks whose frames are gone. Returns whether there was one.
static Bool end_callbacks(Thread *thread, Addr stack) {
  UInt count = thread->callback_count;
  while (thread->callback_count > 0 && stack >= thread->callbacks[thread->callback_count - 1])
    thread->callback_count--;
  return thread->callback_count < count;
}

void hide(Thread *thread) {
  thread->hidden = True;
  thread->calls_back = False;
}

void show(Thread *thread) {
  thread->hidden = False;
  end_callbacks(thread, VG_(get_SP)(thread->tid));
}

// The C library may call the program's own allocator, and libgomp may run a target region.
static void enter_callback(Thread *thread) {
  thread->hidden = False;
  if (!thread->calls_back) return;
  if (thread->callback_count < MOST_CALLBACKS)
    thread->callbacks[thread->callback_count++] = thread->hidden_stack + RETURN_ADDRESS_BYTES;
  report(thread, OP_INTERRUPTED, 0, 0);
}

Bool follow_visibility_slowly(Thread *thread, const Block *block) {
  const BlockFacts *facts = &block->facts;
  Addr stack = VG_(get_SP)(thread->tid);
  if (facts->owner == OWNER_PROGRAM && thread->hidden) enter_callback(thread);
  // LLVM's runtime is not wrapped. It is hidden by its address, with the system code that it calls.
  // A call of it does not end the watch on a spin, as clang makes one for each `flush`.
  if (facts->owner == OWNER_LIBOMP && !thread->hidden) hide(thread);
  Bool is_shown = !thread->hidden;
  if (is_shown && facts->entry) {
    catch_up(thread);
    stream_text(facts->entry);
    report(thread, OP_UNKNOWN_ENTRY, 0, 0);
  }
  if (facts->returns && end_callbacks(thread, stack)) thread->hidden = True;
  thread->calls_back = !facts->returns && facts->owner != OWNER_LIBOMP;
  thread->hidden_stack = stack;
  return is_shown;
}

void show_for_handler(Thread *thread, Int signal) {
  thread->interrupted = thread->interrupted << 1 | thread->hidden;
  if (!thread->hidden || signal == SIGNAL_CANCEL || signal == SIGNAL_SET_ID) return;
  thread->hidden = False;
  report(thread, OP_INTERRUPTED, 0, 0);
}

void restore_after_handler(Thread *thread) {
  if (thread->interrupted & 1) hide(thread);
  thread->interrupted >>= 1;
}
