// Threads that communicate without the thread library: through flags, atomics, futexes and system calls.
#include "probe.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#define LONG_WORK 1000000
#define BUFFER_BYTES 65536

static atomic_int flag, counter;
static pthread_barrier_t barrier;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Alignas(64) char buffer[BUFFER_BYTES];
static _Alignas(8) volatile char neighbours[8];

static void *wait_for_flag(void *manner) {
  switch ((long)manner) {
  case 1:
    while (!flag) continue;
    break;
  case 2:
    while (!flag) sched_yield();
    break;
  case 3:
    while (atomic_exchange(&counter, 1)) continue;
    break;
  case 4:
    for (volatile long spins = 0; !flag; spins++) continue;
    break;
  case 5:
    while (pthread_mutex_trylock(&mutex)) continue;
    break;
  default:
    busy(LONG_WORK);
    pthread_mutex_unlock(&mutex);
    flag = 1;
    counter = 0;
  }
  return NULL;
}

static void spins(void) {
  counter = 1;
  pthread_mutex_lock(&mutex);
  run_threads(6, wait_for_flag);
}

// It looks like a spin until it ends by itself.
static void *read_often(void *index) {
  for (long i = 0; i < 100000; i++) {
    if (index == 0 && i % 30000 == 0) flag++;
    (void)*(volatile int *)&flag;
  }
  return NULL;
}

static void no_spin(void) { run_threads(2, read_often); }

static void *sleep_on_flag(void *index) {
  if (index != 0) {
    while (!flag) syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, NULL);
    busy(LONG_WORK);
    return NULL;
  }
  busy(LONG_WORK);
  flag = 1;
  syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, INT32_MAX);
  return NULL;
}

static void futex(void) { run_threads(3, sleep_on_flag); }

static void *take_items(void *index) {
  while (counter++ < 64) busy(40000);
  return NULL;
}

static void atomic_counter(void) { run_threads(8, take_items); }

// Each thread keeps to its own byte of a word, and then thread 2 reads that of thread 0.
static void *use_own_byte(void *index) {
  for (int i = 0; i < 100; i++) {
    neighbours[(long)index]++;
    busy(1000);
  }
  if ((long)index != 2) return NULL;
  busy(100000);
  assert(neighbours[0] == 100 && neighbours[0] == 100);
  return NULL;
}

static void bytes(void) { run_threads(3, use_own_byte); }

// The kernel fills the buffer for one thread, and empties it for the other. Nothing else orders them.
static void *move_buffer(void *index) {
  int device = open(index ? "/dev/null" : "/dev/zero", O_RDWR);
  if (index == 0) {
    assert(read(device, buffer, BUFFER_BYTES) == BUFFER_BYTES);
    counter++;
  } else {
    while (atomic_fetch_add(&counter, 2) % 2 == 0) busy(1000);
    assert(write(device, buffer, BUFFER_BYTES) == BUFFER_BYTES);
  }
  return NULL;
}

static void system_calls(void) { run_threads(2, move_buffer); }

static void *cross_barrier(void *index) {
  if (index == 0) memset(buffer, 1, BUFFER_BYTES);
  pthread_barrier_wait(&barrier);
  assert(!memchr(buffer, 0, BUFFER_BYTES));
  return NULL;
}

static void ordered_by_barrier(void) {
  pthread_barrier_init(&barrier, NULL, 3);
  run_threads(3, cross_barrier);
}

// Work that polls nothing but a constant runs straight into a spin.
static void *sum_then_spin(void *index) {
  static volatile long step = 1;
  if (index == 0) {
    busy(LONG_WORK);
    flag = 1;
    return NULL;
  }
  long sum = 0;
  for (long i = 0; i < 100000; i++) sum += step;
  while (!flag) continue;
  return (void *)sum;
}

static void work_before_spin(void) { run_threads(2, sum_then_spin); }

static void take_round(atomic_int *next, atomic_int *done) {
  while ((*next)++ < 32) {
    busy(2000);
    (*done)++;
  }
}

static void *yield_between_rounds(void *index) {
  static atomic_int round, next[8], done[8];
  for (int own = 0; own < 8; own++) {
    while (round < own) sched_yield();
    take_round(&next[own], &done[own]);
    while (index == 0 && done[own] < 32) sched_yield();
    if (index == 0) round++;
  }
  return NULL;
}

static void yielding_pool(void) { run_threads(4, yield_between_rounds); }

// The writer has nothing to do until the reader, which starts late, has emptied the pipe.
static void *fill_pipe(void *index) {
  static int ends[2];
  if (index == 0) assert(pipe(ends) == 0);
  pthread_barrier_wait(&barrier);
  if (index != 0) busy(LONG_WORK);
  for (int i = 0; i < 4 * 16; i++)
    assert((index ? read(ends[0], (char[4096]){0}, 4096) : write(ends[1], buffer, 4096)) == 4096);
  if (index == 0) busy(LONG_WORK);
  return NULL;
}

static void full_pipe(void) {
  pthread_barrier_init(&barrier, NULL, 2);
  run_threads(2, fill_pipe);
}

PROBES(PROBE(work_before_spin), PROBE(yielding_pool), PROBE(full_pipe), PROBE(spins), PROBE(no_spin),
       PROBE(futex), PROBE(atomic_counter), PROBE(bytes), PROBE(system_calls), PROBE(ordered_by_barrier))
