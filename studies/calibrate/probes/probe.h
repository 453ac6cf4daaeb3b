// What the probes share. Each has a twin in ../twins.ts, which must run the same instructions.
#pragma once

#define _GNU_SOURCE
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  const char *name;
  // Repeats the probe's loop, and returns how many steps that made. `value` is the point on the probe's
  // curve.
  long (*run)(long rounds, long value);
  // Called once beforehand, if the probe has one.
  void (*prepare)(long size);
} Probe;

// Each list ends with a probe that has no name.
extern const Probe core_probes[], memory_probes[], thread_probes[];

long chain_integer(long rounds, long value);
long read_stream(const char *from, long bytes);

// How many CPUs the command line names.
extern int cpu_count;
// Starts `work` on each of the next `count` CPUs, with its number from 1 as the argument.
void start_partners(long count, void *(*work)(void *));
// Memory with the pages that any program would get, or else with small ones.
char *allocate(long bytes, bool small_pages);

enum { LINE = 64 };

static inline uint64_t next_random(uint64_t state) {
  return state * 6364136223846793005u + 1442695040888963407u;
}

// These make the compiler hold a value in a register and forget what it is, so that no operation is left out
// or merged.
#define KEEP(x) __asm__ volatile("" : "+r"(x))
#if defined(__x86_64__)
#define KEEP_FLOAT(x) __asm__ volatile("" : "+x"(x))
#define SQUARE_ROOT(x) __asm__ volatile("sqrtsd %0, %0" : "+x"(x))
#define ADD(x, y) __asm__ volatile("add %1, %0" : "+r"(x) : "r"(y) : "cc")
#define SUM(to, x) __asm__ volatile("lea (%1,%1), %0" : "=&r"(to) : "r"(x))
#define SHUFFLE(to, x) __asm__ volatile("pshufd $1, %1, %0" : "=&x"(to) : "x"(x))
#define MOVE(to, from) __asm__ volatile("mov %1, %0" : "=&r"(to) : "r"(from))
#define BRANCH_IF_ZERO(x) __asm__ volatile("test %0, %0; jz 1f; nop; 1:" : : "r"(x) : "cc")
#define BRANCH_IF_NEGATIVE(x) __asm__ volatile("test %0, %0; js 1f; nop; 1:" : : "r"(x) : "cc")
#elif defined(__aarch64__)
#define KEEP_FLOAT(x) __asm__ volatile("" : "+w"(x))
#define SQUARE_ROOT(x) __asm__ volatile("fsqrt %d0, %d0" : "+w"(x))
#define ADD(x, y) __asm__ volatile("add %0, %0, %1" : "+r"(x) : "r"(y))
#define SUM(to, x) __asm__ volatile("add %0, %1, %1" : "=&r"(to) : "r"(x))
#define SHUFFLE(to, x) __asm__ volatile("rev64 %0.4s, %1.4s" : "=&w"(to) : "w"(x))
#define MOVE(to, from) __asm__ volatile("mov %0, %1" : "=&r"(to) : "r"(from))
#define BRANCH_IF_ZERO(x) __asm__ volatile("cmp %0, 0; b.eq 1f; nop; 1:" : : "r"(x) : "cc")
#define BRANCH_IF_NEGATIVE(x) __asm__ volatile("cmp %0, 0; b.mi 1f; nop; 1:" : : "r"(x) : "cc")
#endif

#define TIMES2(code) code code
#define TIMES4(code) TIMES2(TIMES2(code))
#define TIMES8(code) TIMES2(TIMES4(code))
#define TIMES16(code) TIMES4(TIMES4(code))
#define TIMES64(code) TIMES8(TIMES8(code))

typedef int32_t Vector __attribute__((vector_size(16)));

// Sixteen instructions that depend on nothing: eight on integers, four loads and four on vectors.
#define MIX_VARIABLES                                                                                        \
  static volatile long word;                                                                                 \
  Vector vector = {1}, vector_result;                                                                        \
  long number = 1, result
#define MIX4                                                                                                 \
  SUM(result, number);                                                                                       \
  SUM(result, number);                                                                                       \
  (void)word;                                                                                                \
  SHUFFLE(vector_result, vector);
#define MIX16 TIMES4(MIX4)
