// What the workloads share: their arguments, their random numbers and their threads.
#pragma once

#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// A positive argument by its position, or `fallback` if the command line stops before it.
static inline long argument(int argc, char **argv, int position, long fallback) {
  if (position >= argc) return fallback;
  char *end;
  long value = strtol(argv[position], &end, 10);
  if (value > 0 && *end == '\0') return value;
  fprintf(stderr, "%s: %s is not a positive number\n", argv[0], argv[position]);
  exit(2);
}

// One step of a linear congruential generator. Its high bits are the random ones.
static inline uint64_t next_random(uint64_t state) {
  return state * 6364136223846793005u + 1442695040888963407u;
}

// Work that the compiler cannot shorten.
static inline uint64_t churn(uint64_t state, long steps) {
  while (steps-- > 0) state = next_random(state) ^ state >> 29;
  return state;
}

// Runs `work` on `count` threads, this one among them. Each gets its index as the argument.
static inline void run_threads(long count, void *(*work)(void *)) {
  pthread_t *threads = malloc(count * sizeof *threads);
  for (long i = 1; i < count; i++) {
    if (pthread_create(&threads[i], NULL, work, (void *)i) == 0) continue;
    fprintf(stderr, "cannot start thread %ld\n", i);
    exit(1);
  }
  work(0);
  for (long i = 1; i < count; i++) pthread_join(threads[i], NULL);
  free(threads);
}
