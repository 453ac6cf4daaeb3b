// Five small programs that are each slow for one reason, and the usual cure for it. See docs/explain.md.
// usage: slow sharing|stride|lock|barrier|chase [cured]
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4, LINE_WORDS = 8 };

static bool cured;
static volatile unsigned long result;

static unsigned long churn(unsigned long value, int rounds) {
  while (rounds-- > 0) value = value * 6364136223846793005 + 1442695040888963407;
  return value;
}

// Each thread has its own counter. The cure gives each a cache line of its own.
static _Alignas(64) atomic_long counters[THREADS * LINE_WORDS];

static void *count(void *id) {
  atomic_long *mine = &counters[(long)id * (cured ? LINE_WORDS : 1)];
  for (unsigned long i = 0; i < 5000; i++) {
    long step = churn(i, 4) >> 60;
    atomic_fetch_add(mine, step); // sharing
  }
  return NULL;
}

// All of a column's lines fall into one set of the L1. The cure adds a line to each row.
static void *sum_columns(void *unused) {
  enum { ROWS = 64, COLUMNS = 512 };
  long width = COLUMNS + (cured ? LINE_WORDS : 0), sum = 0;
  volatile long *matrix = calloc(ROWS * width, sizeof(long)); // matrix
  for (int pass = 0; pass < 40; pass++)
    for (int column = 0; column < 4 * LINE_WORDS; column++)
      for (int row = 0; row < ROWS; row++) sum += matrix[row * width + column]; // stride
  result = sum;
  return unused;
}

// All the work is done under one lock. The cure takes it once, at the end.
static pthread_mutex_t total_lock = PTHREAD_MUTEX_INITIALIZER;

static void *add_up(void *id) {
  unsigned long sum = 0;
  for (unsigned long i = 0; i < 1000; i++) {
    if (!cured) pthread_mutex_lock(&total_lock); // lock
    sum += churn(i + (long)id, 100);
    if (!cured) pthread_mutex_unlock(&total_lock);
  }
  pthread_mutex_lock(&total_lock);
  result += sum;
  pthread_mutex_unlock(&total_lock);
  return NULL;
}

// The third thread has five times the work of the others. The cure gives all the same.
static pthread_barrier_t step_done;

static void *take_steps(void *id) {
  int shares = cured ? 2 : (long)id == 2 ? 5 : 1;
  volatile unsigned long value = 0;
  for (int step = 0; step < 20; step++) {
    value = churn(value, 3000 * shares);
    pthread_barrier_wait(&step_done); // barrier
  }
  return NULL;
}

// Each node of the list has a line to itself, and they do not fit in the L1. The cure keeps the links together.
static void *walk_list(void *unused) {
  enum { NODES = 2048, HOP = 773 };
  long words = cured ? 1 : LINE_WORDS;
  void **nodes = malloc(NODES * words * sizeof *nodes), **node = nodes; // nodes
  for (long at = 0; at < NODES; at++) nodes[at * words] = &nodes[(at + HOP) % NODES * words];
  for (long hops = 0; hops < 50 * NODES; hops++) {
    node = *node; // chase
  }
  result = node - nodes;
  return unused;
}

static const struct {
  const char *name;
  void *(*work)(void *);
  long threads;
} programs[] = {
    {"sharing", count, THREADS},      {"stride", sum_columns, 1}, {"lock", add_up, THREADS},
    {"barrier", take_steps, THREADS}, {"chase", walk_list, 1},
};

int main(int argc, char **argv) {
  cured = argc > 2 && strcmp(argv[2], "cured") == 0;
  pthread_barrier_init(&step_done, NULL, THREADS);
  for (size_t at = 0; argc > 1 && at < sizeof programs / sizeof *programs; at++) {
    if (strcmp(argv[1], programs[at].name) != 0) continue;
    pthread_t threads[THREADS];
    for (long id = 1; id < programs[at].threads; id++)
      pthread_create(&threads[id], NULL, programs[at].work, (void *)id);
    programs[at].work(NULL);
    for (long id = 1; id < programs[at].threads; id++) pthread_join(threads[id], NULL);
    return 0;
  }
  fputs("usage: slow sharing|stride|lock|barrier|chase [cured]\n", stderr);
  return 2;
}
