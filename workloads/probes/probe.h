// A probe is a set of tiny programs for the capture tests. Its first argument names the one to run.
#pragma once
#define _GNU_SOURCE

#include <assert.h>
#include <string.h>
#include <unistd.h>

#include "../workload.h"

typedef struct {
  const char *name;
  void (*run)(void);
} Probe;

#define PROBES(...)                                                                                          \
  int main(int argc, char **argv) {                                                                          \
    static const Probe probes[] = {__VA_ARGS__};                                                             \
    for (size_t i = 0; argc > 1 && i < sizeof probes / sizeof *probes; i++)                                  \
      if (strcmp(argv[1], probes[i].name) == 0) return probes[i].run(), 0;                                   \
    return 2;                                                                                                \
  }

#define PROBE(function)                                                                                      \
  { #function, function }

// About seven instructions a step on x86-64 and four on arm64, and no access.
static inline void busy(long steps) {
  uint64_t state = 1;
  __asm__ volatile("" : "+r"(state) : : "memory");
  state = churn(state, steps);
  __asm__ volatile("" : : "r"(state) : "memory");
}

static inline pthread_t start(void *(*work)(void *), long argument) {
  pthread_t thread;
  assert(pthread_create(&thread, NULL, work, (void *)argument) == 0);
  return thread;
}
