// Probes of the caches, the TLBs and memory.
#include "probe.h"

#include <unistd.h>

enum { MOST_CHAINS = 64, STREAM_ROUND = 4096 };

// The nodes of a ring of pointers, in the order of the ring, which no prefetcher can guess.
static void ***nodes;
static long node_count, position;

static long chains(long rounds, long count);

// As the load is volatile, the compiler leaves it where it stands.
static inline void **next(void **node) { return *(void *volatile *)node; }

// With a page between nodes, each lies a line further into its page, so that they spread over the caches'
// sets.
static void make_ring(long count, long spacing) {
  char *memory = allocate(count * spacing, spacing > LINE);
  nodes = (void ***)allocate(count * sizeof *nodes, false);
  node_count = count;
  uint64_t random = 1;
  for (long at = 0; at < count; at++) {
    random = next_random(random);
    long other = (random >> 32) % (at + 1);
    nodes[at] = nodes[other];
    nodes[other] = (void **)(memory + at * spacing + (at + at / 64) * LINE % spacing);
  }
  for (long at = 0; at < count; at++) *nodes[at] = nodes[(at + 1) % count];
  // A few quick laps leave the caches as later laps will find them.
  for (int lap = 0; lap < (count > 1 << 20 ? 1 : 4); lap++) chains(count / 16, 16);
}

static void ring_of_lines(long bytes) { make_ring(bytes / LINE, LINE); }
static void ring_of_pages(long pages) { make_ring(pages, getpagesize()); }

// Where to start a walk of `steps` nodes, so that it follows on from the last one.
static void **take(long steps) {
  void **start = nodes[position];
  position = (position + steps) % node_count;
  return start;
}

// A step is a load whose address the last one gave.
static long chase(long rounds, long value) {
  (void)value;
  void **at = take(16 * rounds);
  for (long left = rounds; left > 0; left--) {
    TIMES16(at = *at; KEEP(at);)
  }
  return 16 * rounds;
}

// A step is a load of one of several chains.
static long chains(long rounds, long count) {
  void **volatile at[MOST_CHAINS];
  for (long chain = 0; chain < count; chain++) at[chain] = take(rounds);
  for (long left = rounds; left > 0; left--)
    for (long chain = 0; chain < count; chain++) at[chain] = *at[chain];
  return count * rounds;
}

// A step is a miss and `groups` groups of other instructions. The misses of two chains take turns, and so
// they overlap only while the core can hold all that lies between them.
#define WINDOW(name, variables, group)                                                                       \
  static long window_##name(long rounds, long groups) {                                                      \
    void **first = take(rounds), **second = take(rounds), **miss;                                            \
    variables;                                                                                               \
    for (long left = rounds; left > 0; left--) {                                                             \
      miss = first = next(first);                                                                            \
      KEEP(miss);                                                                                            \
      for (long count = groups; count > 0; count--) {                                                        \
        group                                                                                                \
      }                                                                                                      \
      miss = second = next(second);                                                                          \
      KEEP(miss);                                                                                            \
      for (long count = groups; count > 0; count--) {                                                        \
        group                                                                                                \
      }                                                                                                      \
    }                                                                                                        \
    return 2 * rounds;                                                                                       \
  }

WINDOW(mix, MIX_VARIABLES, MIX16)
WINDOW(waiting, long result, TIMES8(SUM(result, miss);))
WINDOW(loads, static volatile long word, TIMES8((void)word;))
WINDOW(stores, static volatile long word; (void)word, TIMES8(word = groups;))

static char *array;
static long array_bytes;

static void make_array(long bytes) {
  array = allocate(bytes, false);
  array_bytes = bytes;
}

static char *next_piece(void) {
  position = (position + STREAM_ROUND) % array_bytes;
  return array + position;
}

// A step is a line, read or written 16 bytes at a time.
long read_stream(const char *from, long bytes) {
  for (const volatile Vector *at = (const Vector *)from; at < (const Vector *)(from + bytes); at += 4)
    (void)at[0], (void)at[1], (void)at[2], (void)at[3];
  return bytes / LINE;
}

static long reads(long rounds, long value) {
  (void)value;
  for (long left = rounds; left > 0; left--) read_stream(next_piece(), STREAM_ROUND);
  return rounds * STREAM_ROUND / LINE;
}

static long writes(long rounds, long value) {
  Vector vector = {value, 1, 2, 3};
  for (long left = rounds; left > 0; left--) {
    char *from = next_piece();
    for (volatile Vector *at = (Vector *)from; at < (Vector *)(from + STREAM_ROUND); at += 4)
      at[0] = vector, at[1] = vector, at[2] = vector, at[3] = vector;
  }
  return rounds * STREAM_ROUND / LINE;
}

const Probe memory_probes[] = {
    {"chase", chase, ring_of_lines},
    {"chase-pages", chase, ring_of_pages},
    {"chains", chains, ring_of_lines},
    {"chains-pages", chains, ring_of_pages},
    {"window-mix", window_mix, ring_of_lines},
    {"window-waiting", window_waiting, ring_of_lines},
    {"window-loads", window_loads, ring_of_lines},
    {"window-stores", window_stores, ring_of_lines},
    {"reads", reads, make_array},
    {"writes", writes, make_array},
    {0},
};
