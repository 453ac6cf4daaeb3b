// SPDX-License-Identifier: GPL-2.0-or-later
#include "signals.h"

#include "descriptors.h"
#include "report.h"
#include "visibility.h"

#include "pub_tool_libcproc.h"

#define WHOLE_PROCESS 0

static UWord channel_to(Int kernel_id, Int signal) {
  return channel_number(CHANNEL_SIGNAL, (UWord)kernel_id << 8 | (UChar)signal);
}

UWord signal_channel_of(UInt syscall, const UWord *arguments) {
  Int target = arguments[0];
  switch (syscall) {
  case __NR_tkill: return channel_to(target, arguments[1]);
  case __NR_tgkill:
  case __NR_rt_tgsigqueueinfo: return target == VG_(getpid)() ? channel_to(arguments[1], arguments[2]) : 0;
  case __NR_kill:
  case __NR_rt_sigqueueinfo:
    // A target of 0 or less is a group of processes, which this one may be in.
    return target <= 0 || target == VG_(getpid)() ? channel_to(WHOLE_PROCESS, arguments[1]) : 0;
  default: return 0;
  }
}

void report_signal(Thread *thread, Int signal) {
  report(thread, OP_SIGNALLED, channel_to(thread->kernel_id, signal), channel_to(WHOLE_PROCESS, signal));
}

void report_late_signal(Thread *thread) {
  if (thread->unreported_signal) report_signal(thread, thread->unreported_signal);
  thread->unreported_signal = 0;
}

// The thread's own instruction raises these, and its own system call the last two.
static Bool is_own_doing(Int signal) {
  return signal == VKI_SIGSEGV || signal == VKI_SIGBUS || signal == VKI_SIGFPE || signal == VKI_SIGILL ||
         signal == VKI_SIGTRAP || signal == VKI_SIGPIPE || signal == VKI_SIGSYS;
}

static void before_handler(ThreadId tid, Int signal, Bool on_other_stack) {
  Thread *thread = thread_of(tid);
  catch_up(thread);
  show_for_handler(thread, signal);
  if (thread->hidden) thread->unreported_signal = signal;
  else if (!is_own_doing(signal)) report_signal(thread, signal);
}

static void after_handler(ThreadId tid, Int signal) { restore_after_handler(thread_of(tid)); }

void signals_init(void) {
  VG_(track_pre_deliver_signal)(before_handler);
  VG_(track_post_deliver_signal)(after_handler);
}
