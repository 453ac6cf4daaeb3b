// A way in which one thread can wait for another.
#pragma once

#include "../probe.h"

#include <semaphore.h>
#include <stdatomic.h>

// One use of a way. Each has memory of its own, so that nothing else orders its two threads.
typedef struct {
  _Alignas(64) atomic_int word;
  int plain;
  int number;
  int ends[2], extra;
  pthread_t *receiver;
  pthread_mutex_t mutex;
  pthread_rwlock_t rwlock;
  pthread_cond_t condition;
  sem_t semaphore;
} Edge;

// Sending never blocks. `open` may be NULL.
typedef struct {
  const char *name;
  void (*open)(Edge *), (*send)(Edge *), (*receive)(Edge *);
} Way;

static inline void hint_spin(void) {
#if defined(__x86_64__)
  __asm__ volatile("pause");
#else
  __asm__ volatile("yield");
#endif
}

static inline void delay(int steps) {
  for (int i = 0; i < steps; i++) __asm__ volatile("");
}
