// Programs whose time goes to one level of memory, in the order of the levels.
#include <sys/mman.h>

#include "bottlenecks.h"

// The kernel maps all pages at once, so that no page faults are mixed with the program's own time.
static void *allocate(size_t bytes) {
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (memory != MAP_FAILED) return memory;
  perror("cannot get memory");
  exit(1);
}

// 24 KiB.
uint64_t histogram(void) {
  enum { COUNT = 8192, BINS = 2048, ROUNDS = 2000 };
  static uint16_t values[COUNT];
  static uint32_t bins[BINS];
  uint64_t random = 1;
  for (int at = 0; at < COUNT; at++) values[at] = draw(&random);
  for (int round = 0; round < ROUNDS; round++)
    for (int at = 0; at < COUNT; at++) bins[(values[at] + round) % BINS]++;
  return bins[0];
}

// Binary searches without branches, in 240 KiB. Each depends on the last.
uint64_t search(void) {
  enum { COUNT = 30000, SEARCHES = 400000 };
  static uint64_t keys[COUNT];
  uint64_t random = 1, found = 0;
  for (long at = 0; at < COUNT; at++) keys[at] = at * (UINT32_MAX / COUNT);
  for (int round = 0; round < SEARCHES; round++) {
    uint64_t wanted = draw(&random) ^ found;
    found = 0;
    for (long left = COUNT; left > 1; left -= left / 2)
      found += (keys[found + left / 2] <= wanted) * (left / 2);
  }
  return found;
}

// Look-ups in a half-full table of 2 MiB, with linear probing.
uint64_t hash(void) {
  enum { BITS = 18, SLOTS = 1 << BITS, LOOKUPS = 3000000 };
  static struct { uint32_t key, count; } table[SLOTS];
  uint64_t random = 1, sum = 0;
  for (int round = 0; round < LOOKUPS; round++) {
    uint32_t key = draw(&random) % (SLOTS / 2) + 1, slot = next_random(key * next_random(key)) >> (64 - BITS);
    while (table[slot].key && table[slot].key != key) slot = (slot + 1) % SLOTS;
    table[slot].key = key;
    sum += table[slot].count++;
  }
  return sum;
}

// Sums the records of a list that is scattered over 96 MiB.
uint64_t list(void) {
  enum { COUNT = 1 << 20, FIELDS = 11, STEPS = 500000 };
  struct Record {
    struct Record *next;
    uint64_t fields[FIELDS];
  } *records = allocate(COUNT * sizeof *records);
  // This generator visits every number below a power of two.
  for (long at = 0; at < COUNT; at++) records[at] = (struct Record){records + next_random(at) % COUNT, {at}};
  uint64_t sum = 0;
  struct Record *record = records;
  for (long step = 0; step < STEPS; step++, record = record->next)
    sum += record->fields[0] ^ record->fields[2];
  return sum;
}

// Independent updates all over 64 MiB.
uint64_t scatter(void) {
  enum { COUNT = 1 << 23, UPDATES = 3000000 };
  uint64_t *words = allocate(COUNT * sizeof *words), random = 1;
  for (long at = 0; at < COUNT; at++) words[at] = at;
  for (long round = 0; round < UPDATES; round++) words[draw(&random) % COUNT] += round;
  return words[draw(&random) % COUNT];
}

// Streams through three arrays of 16 MiB.
uint64_t triad(void) {
  enum { COUNT = 1 << 21, ROUNDS = 4 };
  double *a = allocate(COUNT * sizeof *a), *b = allocate(COUNT * sizeof *b), *c = allocate(COUNT * sizeof *c);
  for (long at = 0; at < COUNT; at++) b[at] = at, c[at] = 1;
  for (int round = 0; round < ROUNDS; round++) {
    for (long at = 0; at < COUNT; at++) a[at] = b[at] + 3 * c[at];
    double *oldest = c;
    c = b, b = a, a = oldest;
  }
  return b[COUNT / 2];
}

// Two threads count in the same line: false sharing.
static _Alignas(64) volatile uint64_t counts[2];

static void *count(void *index) {
  uint64_t random = (long)index;
  for (int round = 0; round < 1000000; round++) {
    random = churn(random, 4);
    __atomic_fetch_add(&counts[(long)index], random >> 63, __ATOMIC_RELAXED);
  }
  return NULL;
}

uint64_t counters(void) {
  run_threads(2, count);
  return counts[0] + counts[1];
}
