// The calls of POSIX threads, and the ways in which a program can end.
#include "probe.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/wait.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_spinlock_t spin;
static pthread_barrier_t barrier;
static sem_t semaphore;
static const struct timespec past = {0}, future = {.tv_sec = 1L << 33};
static int tickets, *volatile nowhere;

static void set_up_once(void) { busy(100000); }

static void *call_each(void *index) {
  pthread_once(&once, set_up_once);
  pthread_mutex_timedlock(&mutex, &future);
  assert(pthread_mutex_trylock(&mutex) == EBUSY);
  assert(pthread_cond_timedwait(&condition, &mutex, &past) == ETIMEDOUT);
  pthread_mutex_unlock(&mutex);
  pthread_mutex_lock(&recursive);
  assert(pthread_mutex_trylock(&recursive) == 0);
  pthread_mutex_unlock(&recursive);
  pthread_mutex_unlock(&recursive);
  pthread_rwlock_rdlock(&rwlock);
  assert(pthread_rwlock_trywrlock(&rwlock) == EBUSY);
  pthread_rwlock_unlock(&rwlock);
  pthread_rwlock_wrlock(&rwlock);
  pthread_rwlock_unlock(&rwlock);
  pthread_spin_lock(&spin);
  busy(10000);
  pthread_spin_unlock(&spin);
  sem_wait(&semaphore);
  busy(10000);
  sem_post(&semaphore);
  pthread_barrier_wait(&barrier);
  return NULL;
}

static void calls(void) {
  pthread_spin_init(&spin, 0);
  pthread_barrier_init(&barrier, NULL, 4);
  sem_init(&semaphore, 0, 2);
  run_threads(4, call_each);
}

// How long a thread works tells the test which one it is.
static void *work_for(void *steps) {
  busy((long)steps);
  return NULL;
}

static void *start_four(void *index) {
  pthread_t children[4];
  pthread_barrier_wait(&barrier);
  for (long i = 0; i < 4; i++) children[i] = start(work_for, 2000 * (1 + 4 * (long)index + i));
  for (long i = 3; i >= 0; i--) pthread_join(children[i], NULL);
  return NULL;
}

static void family(void) {
  pthread_barrier_init(&barrier, NULL, 4);
  run_threads(4, start_four);
}

static void waves(void) {
  for (int wave = 0; wave < 3; wave++) {
    pthread_detach(start(work_for, 10));
    run_threads(41, work_for);
  }
}

static void unlock(void *lock) { pthread_mutex_unlock(lock); }

static void *take_ticket(void *unused) {
  pthread_mutex_lock(&mutex);
  pthread_cleanup_push(unlock, &mutex);
  while (tickets == 0) pthread_cond_wait(&condition, &mutex);
  tickets--;
  pthread_cleanup_pop(1);
  return NULL;
}

static void signals(void) {
  pthread_t waiters[3];
  for (int i = 0; i < 3; i++) waiters[i] = start(take_ticket, 0);
  for (int i = 0; i < 3; i++) {
    busy(100000);
    pthread_mutex_lock(&mutex);
    tickets++;
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&condition);
  }
  for (int i = 0; i < 3; i++) pthread_join(waiters[i], NULL);
}

static void cancel(void) {
  pthread_t waiter = start(take_ticket, 0);
  busy(100000);
  pthread_cancel(waiter);
  pthread_join(waiter, NULL);
}

static void abandon(void) {
  start(take_ticket, 0);
  busy(100000);
}

static void *end_process(void *how) {
  start(work_for, 1L << 40);
  busy(100000);
  pthread_mutex_lock(&mutex);
  if ((long)how == SIGSEGV) *nowhere = 0;
  if ((long)how == SIGABRT) abort();
  if ((long)how == SIGKILL && fork() == 0) _exit(kill(getppid(), SIGKILL));
  if (how) busy(1L << 40);
  exit(7);
}

static void end_from_worker(long how) {
  start(end_process, how);
  take_ticket(NULL);
}

static void exit_from_worker(void) { end_from_worker(0); }
static void crash(void) { end_from_worker(SIGSEGV); }
static void aborted(void) { end_from_worker(SIGABRT); }
static void killed(void) { end_from_worker(SIGKILL); }

static void *meet_for_ever(void *index) {
  for (long round = 0;; round++) {
    pthread_mutex_lock(&mutex);
    busy(1000);
    pthread_mutex_unlock(&mutex);
    pthread_barrier_wait(&barrier);
    if (index == 0 && round == 300) assert(write(1, "running\n", 8) == 8);
  }
  return NULL;
}

static void endless(void) {
  pthread_barrier_init(&barrier, NULL, 4);
  run_threads(4, meet_for_ever);
}

// It is idle when it is interrupted, so the tool has had no cause to send what it ran.
static void idle(void) {
  run_threads(4, work_for);
  assert(write(1, "running\n", 8) == 8);
  pause();
}

static cpu_set_t allowed;
static pthread_t first_thread;

static int may_run_anywhere(pthread_t thread) {
  cpu_set_t found;
  return pthread_getaffinity_np(thread, sizeof found, &found) == 0 && CPU_EQUAL(&found, &allowed);
}

// The tool pins threads that take turns, as these do at the barrier.
static void *check_affinity(void *index) {
  for (int round = 0; round < 20; round++) {
    pthread_barrier_wait(&barrier);
    if (index == 0) continue;
    assert(may_run_anywhere(round % 2 ? pthread_self() : first_thread));
  }
  pthread_barrier_wait(&barrier);
  if ((long)index != 1) return NULL;
  int status;
  if (fork() == 0) _exit(!may_run_anywhere(pthread_self()));
  assert(wait(&status) > 0 && status == 0);
  return NULL;
}

static void affinity(void) {
  first_thread = pthread_self();
  pthread_getaffinity_np(first_thread, sizeof allowed, &allowed);
  pthread_barrier_init(&barrier, NULL, 4);
  run_threads(4, check_affinity);
}

PROBES(PROBE(affinity), PROBE(idle), PROBE(calls), PROBE(family), PROBE(waves), PROBE(signals), PROBE(cancel), PROBE(abandon),
       PROBE(exit_from_worker), PROBE(crash), PROBE(aborted), PROBE(killed), PROBE(endless))
