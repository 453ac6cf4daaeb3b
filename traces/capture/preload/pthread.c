// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of POSIX threads and semaphores. C11's and C++'s threads are built on them.
#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>

#include "wrap.h"

// glibc has had these in libc since 2.34, and a symbol may carry its version.
#define WRAP_POSIX(function, handler)                                                                        \
  WRAP(libcZdsoZa, function, handler)                                                                        \
  WRAP(libcZdsoZa, function##ZAZa, handler)                                                                  \
  WRAP(libpthreadZdsoZa, function, handler)                                                                  \
  WRAP(libpthreadZdsoZa, function##ZAZa, handler)

#define HANDLER static __attribute__((noinline)) int

static void name_main_thread(void) { report(OP_SELF, pthread_self(), 0); }

__attribute__((constructor)) static void start(void) {
  name_main_thread();
  pthread_atfork(NULL, NULL, name_main_thread);
}

static void leave_cancelled(void *operation) { leave(true, (Word)operation, 0, 0); }

// A thread that is cancelled in the call goes on to its clean-up handlers, which are the program's own code.
static int proceed_cancellably(const Call *call, Operation if_cancelled) {
  int result;
  pthread_cleanup_push(leave_cancelled, (void *)(Word)if_cancelled);
  result = proceed(call);
  pthread_cleanup_pop(false);
  return result;
}

// For a call that is reported, with its first argument, before it happens.
HANDLER announce(const Call *call, Operation operation, Word second) {
  bool entered = enter(operation, call->arguments[0], second);
  int error = proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return error;
}

// For one that is reported afterwards, if it returns 0.
HANDLER confirm(const Call *call, Operation operation, Word second) {
  bool entered = enter(OP_NONE, 0, 0);
  int error = proceed(call);
  leave(entered, error ? OP_NONE : operation, call->arguments[0], second);
  return error;
}

WRAP_POSIX(pthread_create, announce(call, OP_CREATING, 0))

// The handle is named first, as it may belong to a new thread by the time the call returns.
HANDLER join(const Call *call) {
  if (!enter(OP_JOINING, call->arguments[0], 0)) return proceed(call);
  int error = proceed_cancellably(call, OP_NONE);
  leave(true, error ? OP_NONE : OP_JOINED, 0, 0);
  return error;
}

WRAP_POSIX(pthread_join, join(call))
WRAP_POSIX(pthread_tryjoin_np, join(call))
WRAP_POSIX(pthread_timedjoin_np, join(call))
WRAP_POSIX(pthread_clockjoin_np, join(call))
WRAP_POSIX(pthread_detach, announce(call, OP_NONE, 0))

HANDLER lock(const Call *call, Operation operation, LockKind kind) {
  bool entered = ask(REQUEST_TRY_IN_TURN, OP_NONE, 0, 0);
  int error = proceed(call);
  leave(entered, !error || error == EOWNERDEAD ? operation : OP_TRY_FAILED, call->arguments[0], kind);
  return error;
}

HANDLER unlock(const Call *call, LockKind kind) {
  bool entered = enter(OP_UNLOCKING, call->arguments[0], kind);
  int error = proceed(call);
  leave(entered, error ? OP_NONE : OP_UNLOCKED, 0, 0);
  return error;
}

WRAP_POSIX(pthread_mutex_lock, lock(call, OP_LOCKED, LOCK_MUTEX))
WRAP_POSIX(pthread_mutex_trylock, lock(call, OP_LOCKED, LOCK_MUTEX | LOCK_TRIED))
WRAP_POSIX(pthread_mutex_timedlock, lock(call, OP_LOCKED, LOCK_MUTEX | LOCK_TRIED))
WRAP_POSIX(pthread_mutex_clocklock, lock(call, OP_LOCKED, LOCK_MUTEX | LOCK_TRIED))
WRAP_POSIX(pthread_mutex_unlock, unlock(call, LOCK_MUTEX))
WRAP_POSIX(pthread_spin_lock, lock(call, OP_LOCKED, LOCK_SPIN))
WRAP_POSIX(pthread_spin_trylock, lock(call, OP_LOCKED, LOCK_SPIN | LOCK_TRIED))
WRAP_POSIX(pthread_spin_unlock, unlock(call, LOCK_SPIN))
WRAP_POSIX(pthread_rwlock_wrlock, lock(call, OP_LOCKED, LOCK_READ_WRITE))
WRAP_POSIX(pthread_rwlock_trywrlock, lock(call, OP_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_timedwrlock, lock(call, OP_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_clockwrlock, lock(call, OP_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_rdlock, lock(call, OP_READ_LOCKED, LOCK_READ_WRITE))
WRAP_POSIX(pthread_rwlock_tryrdlock, lock(call, OP_READ_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_timedrdlock, lock(call, OP_READ_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_clockrdlock, lock(call, OP_READ_LOCKED, LOCK_READ_WRITE | LOCK_TRIED))
WRAP_POSIX(pthread_rwlock_unlock, unlock(call, LOCK_READ_WRITE))

HANDLER wait_for_signal(const Call *call) {
  if (!enter(OP_WAIT, call->arguments[0], call->arguments[1])) return proceed(call);
  int error = proceed_cancellably(call, OP_WOKE);
  leave(true, OP_WOKE, !error, error == EINVAL || error == EPERM);
  return error;
}

WRAP_POSIX(pthread_cond_wait, wait_for_signal(call))
WRAP_POSIX(pthread_cond_timedwait, wait_for_signal(call))
WRAP_POSIX(pthread_cond_clockwait, wait_for_signal(call))
WRAP_POSIX(pthread_cond_signal, announce(call, OP_SIGNAL, 0))
WRAP_POSIX(pthread_cond_broadcast, announce(call, OP_BROADCAST, 0))

HANDLER wait_at_barrier(const Call *call) {
  bool entered = enter(OP_BARRIER_ARRIVE, call->arguments[0], 0);
  int result = proceed(call);
  leave(entered, OP_BARRIER_LEAVE, call->arguments[0], 0);
  return result;
}

WRAP_POSIX(pthread_barrier_init, confirm(call, OP_BARRIER_INIT, (unsigned)call->arguments[2]))
WRAP_POSIX(pthread_barrier_wait, wait_at_barrier(call))

static int count_of(const Call *call) {
  int count = 0;
  sem_getvalue((sem_t *)call->arguments[0], &count);
  return count;
}

HANDLER take_semaphore(const Call *call) {
  if (!ask(REQUEST_TRY_IN_TURN, OP_NONE, 0, 0)) return proceed(call);
  int failed = proceed_cancellably(call, OP_NONE);
  leave(true, failed ? OP_TRY_FAILED : OP_SEMAPHORE_TOOK, call->arguments[0],
        failed ? 0 : count_of(call) + 1);
  return failed;
}

HANDLER post_semaphore(const Call *call) {
  bool entered = enter(OP_NONE, 0, 0);
  // A semaphore that is full refuses the post.
  if (entered && count_of(call) < SEM_VALUE_MAX)
    report(OP_SEMAPHORE_POST, call->arguments[0], count_of(call));
  int failed = proceed(call);
  leave(entered, OP_NONE, 0, 0);
  return failed;
}

WRAP_POSIX(sem_init, confirm(call, OP_SEMAPHORE_INIT, (unsigned)call->arguments[2]))
WRAP_POSIX(sem_wait, take_semaphore(call))
WRAP_POSIX(sem_trywait, take_semaphore(call))
WRAP_POSIX(sem_timedwait, take_semaphore(call))
WRAP_POSIX(sem_clockwait, take_semaphore(call))
WRAP_POSIX(sem_post, post_semaphore(call))

// A once routine takes no argument, so this is how its stand-in finds it.
static __thread __attribute__((tls_model("initial-exec"))) Word once_control, once_routine;

static void run_once_routine(void) {
  Word control = once_control;
  void (*routine)(void) = (void (*)(void))once_routine;
  leave(true, OP_NONE, 0, 0);
  routine();
  enter(OP_NOTIFY, control, 0);
}

HANDLER once(Call *call) {
  if (!enter(OP_NONE, 0, 0)) return proceed(call);
  once_control = call->arguments[0];
  once_routine = call->arguments[1];
  call->arguments[1] = (Word)run_once_routine;
  int error = proceed(call);
  leave(true, OP_AWAIT, call->arguments[0], 0);
  return error;
}

WRAP_POSIX(pthread_once, once(call))
