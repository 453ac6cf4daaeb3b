// Probes of what happens between threads.
#include "probe.h"

#include <pthread.h>
#include <sched.h>

enum { PIECE = 16384 };

typedef struct {
  _Alignas(2 * LINE) volatile long value;
} Alone;

static Alone turn;

static void *return_ball(void *index) {
  for (long mine = 1;; mine += 2) {
    while (turn.value != mine) continue;
    turn.value = mine + 1;
  }
  return index;
}

static void start_returning(long size) {
  (void)size;
  start_partners(1, return_ball);
}

// A step is a store by one core, and a load by the other that sees it.
static long ping_pong(long rounds, long value) {
  (void)value;
  long mine = turn.value;
  for (long left = rounds; left > 0; left--) {
    turn.value = mine + 1;
    mine += 2;
    while (turn.value != mine) continue;
  }
  return 2 * rounds;
}

static pthread_barrier_t barrier;

static void *meet(void *index) {
  for (;;) pthread_barrier_wait(&barrier);
  return index;
}

static void start_meeting(long size) {
  (void)size;
  pthread_barrier_init(&barrier, 0, 2);
  start_partners(1, meet);
}

// A step is a barrier of two threads, at which one of them sleeps until the other wakes it.
static long barriers(long rounds, long value) {
  (void)value;
  for (long left = 2 * rounds; left > 0; left--) pthread_barrier_wait(&barrier);
  return 2 * rounds;
}

static void *do_nothing(void *index) { return index; }

// The C library leaves atomic instructions out of a mutex until there has been a second thread.
static void start_a_thread(long size) {
  (void)size;
  pthread_t thread;
  if (!pthread_create(&thread, 0, do_nothing, 0)) pthread_join(thread, 0);
}

// A step locks or unlocks a mutex that nobody else wants.
static long mutex(long rounds, long value) {
  (void)value;
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  for (long left = rounds; left > 0; left--) {
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
  }
  return 2 * rounds;
}

static Alone lines_read[CPU_SETSIZE];
static char *arrays;
static long reader_count, reader_bytes;

static void read_piece(long reader) {
  long offset = lines_read[reader].value * LINE % reader_bytes;
  lines_read[reader].value += read_stream(arrays + reader * reader_bytes + offset, PIECE);
}

static void *keep_reading(void *index) {
  for (;;) read_piece((long)index);
  return index;
}

static void start_reading(long bytes) {
  reader_count = cpu_count;
  reader_bytes = bytes / reader_count / PIECE * PIECE;
  arrays = allocate(bytes, false);
  start_partners(reader_count - 1, keep_reading);
}

static long all_lines_read(void) {
  long sum = 0;
  for (long reader = 0; reader < reader_count; reader++) sum += lines_read[reader].value;
  return sum;
}

// A step is a line that any of the cores reads, each from its own part of the array.
static long all_read(long rounds, long value) {
  (void)value;
  long before = all_lines_read();
  for (long left = rounds; left > 0; left--) read_piece(0);
  return all_lines_read() - before;
}

const Probe thread_probes[] = {
    {"ping-pong", ping_pong, start_returning},
    {"barriers", barriers, start_meeting},
    {"mutex", mutex, start_a_thread},
    {"all-read", all_read, start_reading},
    {0},
};
