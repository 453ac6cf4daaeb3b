// The program's own code inside synchronisation calls, and calls that do not do what their names say.
#include "probe.h"

#include <errno.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>

#define LONG_WORK 100000

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP, plain = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_t main_thread;
static sem_t semaphore;
static sigjmp_buf before_wait;
static int ready;

static void work(int signal) { busy(LONG_WORK); }
static void jump(int signal) { siglongjmp(before_wait, 1); }

static void *interrupt(void *unused) {
  busy(LONG_WORK);
  pthread_kill(main_thread, SIGUSR1);
  busy(LONG_WORK / 2);
  pthread_mutex_lock(&mutex);
  ready = 1;
  pthread_cond_signal(&condition);
  pthread_mutex_unlock(&mutex);
  return NULL;
}

static pthread_t start_interrupter(void (*handler)(int)) {
  main_thread = pthread_self();
  signal(SIGUSR1, handler);
  return start(interrupt, 0);
}

static void handler_in_wait(void) {
  pthread_t other = start_interrupter(work);
  pthread_mutex_lock(&mutex);
  while (!ready) pthread_cond_wait(&condition, &mutex);
  pthread_mutex_unlock(&mutex);
  pthread_join(other, NULL);
}

static void handler_in_join(void) { pthread_join(start_interrupter(work), NULL); }

static void jump_out_of_wait(void) {
  static pthread_t other;
  sem_init(&semaphore, 0, 0);
  if (!sigsetjmp(before_wait, 1)) {
    other = start_interrupter(jump);
    sem_wait(&semaphore);
  }
  busy(LONG_WORK);
  pthread_join(other, NULL);
}

static void *unlock_in_vain(void *unused) {
  assert(pthread_mutex_unlock(&mutex) == EPERM);
  pthread_mutex_lock(&mutex);
  busy(LONG_WORK);
  pthread_mutex_unlock(&mutex);
  return NULL;
}

static void failed_unlock(void) {
  pthread_mutex_lock(&mutex);
  pthread_t other = start(unlock_in_vain, 0);
  busy(LONG_WORK);
  pthread_mutex_unlock(&mutex);
  pthread_join(other, NULL);
}

static void *unlock_for_another(void *unused) {
  busy(LONG_WORK);
  pthread_mutex_unlock(&plain);
  return NULL;
}

// A mutex serves as a semaphore.
static void foreign_unlock(void) {
  pthread_mutex_lock(&plain);
  pthread_t other = start(unlock_for_another, 0);
  pthread_mutex_lock(&plain);
  busy(LONG_WORK);
  pthread_mutex_unlock(&plain);
  pthread_join(other, NULL);
}

// Each thread takes one lock, and only tries for the other.
static void *take_both(void *index) {
  static pthread_mutex_t pair[2];
  pthread_mutex_t *first = &pair[(long)index], *second = &pair[1 - (long)index];
  for (int round = 0; round < 300; round++) {
    busy(10 + round % 7 + 3 * (long)index);
    for (pthread_mutex_lock(first); pthread_mutex_trylock(second); pthread_mutex_lock(first)) {
      pthread_mutex_unlock(first);
      busy(5 + 20 * (long)index);
    }
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
  }
  return NULL;
}

static void back_off(void) { run_threads(2, take_both); }

PROBES(PROBE(handler_in_wait), PROBE(handler_in_join), PROBE(jump_out_of_wait), PROBE(failed_unlock),
       PROBE(foreign_unlock), PROBE(back_off))
