// Waiting through shared memory, and through the thread library.
#pragma once

#include "way.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>

static void store(Edge *edge) { atomic_store_explicit(&edge->word, 1, memory_order_release); }
static void add(Edge *edge) { edge->word++; }

static void swap_in(Edge *edge) {
  int expected = 0;
  assert(atomic_compare_exchange_strong(&edge->word, &expected, 1));
}

static void spin(Edge *edge) {
  while (!edge->word) continue;
}

static void spin_pausing(Edge *edge) {
  while (!edge->word) hint_spin();
}

#if defined(__aarch64__)
// A store to the line that the load-exclusive watches ends the wfe.
static void spin_awaiting_event(Edge *edge) {
  int seen;
  __asm__ volatile("sevl; 1: wfe; ldaxr %w0, [%1]; cbz %w0, 1b" : "=&r"(seen) : "r"(&edge->word) : "memory");
}

static void spin_flushing(Edge *edge) {
  while (!edge->word) __asm__ volatile("isb");
}
#endif

static void spin_yielding(Edge *edge) {
  while (!edge->word) sched_yield();
}

static void spin_sleeping(Edge *edge) {
  while (!edge->word) usleep(20);
}

static void spin_delaying(Edge *edge) {
  while (!edge->word) delay(200);
}

static void spin_counting(Edge *edge) {
  for (volatile long tries = 0; !edge->word; tries++) delay(200);
}

static void spin_doubling(Edge *edge) {
  for (int steps = 1; !edge->word; steps += steps < 256 ? steps : 0) delay(steps);
}

static void spin_escalating(Edge *edge) {
  for (int tries = 0; !edge->word; tries++) {
    if (tries < 6)
      for (int i = 0; i < 1 << tries; i++) hint_spin();
    else sched_yield();
  }
}

static void spin_swapping(Edge *edge) {
  for (int expected = 1; !atomic_compare_exchange_strong(&edge->word, &expected, 2);) expected = 1;
}

static void spin_exchanging(Edge *edge) {
  while (!atomic_exchange(&edge->word, 0)) hint_spin();
}

// A home-made semaphore, with a unit to spare.
static void add_two(Edge *edge) { edge->word += 2; }

static void take_unit(Edge *edge) {
  for (;; hint_spin()) {
    int units = edge->word;
    if (units > 0 && atomic_compare_exchange_strong(&edge->word, &units, units - 1)) return;
  }
}

// The thread moves the word on once it has come far enough, and never tests for equality.
static void advance_stage(Edge *edge) {
  for (int stage = 0; stage < 2 || !atomic_compare_exchange_strong(&edge->word, &stage, stage + 1);)
    stage = edge->word;
}

static void spin_watching_clock(Edge *edge) {
  for (struct timespec start, now; !edge->word;) {
    clock_gettime(CLOCK_MONOTONIC, &start);
    do clock_gettime(CLOCK_MONOTONIC, &now);
    while (now.tv_sec == start.tv_sec && now.tv_nsec < start.tv_nsec + 5000);
  }
}

static void store_and_wake(Edge *edge) {
  store(edge);
  syscall(SYS_futex, &edge->word, FUTEX_WAKE_PRIVATE, 1);
}

static void sleep_on_futex(Edge *edge) {
  while (!edge->word) syscall(SYS_futex, &edge->word, FUTEX_WAIT_PRIVATE, 0, NULL);
}

static void set_under_mutex(Edge *edge) {
  pthread_mutex_lock(&edge->mutex);
  edge->plain = 1;
  pthread_mutex_unlock(&edge->mutex);
}

static void add_under_mutex(Edge *edge) {
  pthread_mutex_lock(&edge->mutex);
  edge->plain++;
  pthread_mutex_unlock(&edge->mutex);
}

static void poll_under_mutex(Edge *edge) {
  pthread_mutex_lock(&edge->mutex);
  while (!edge->plain) {
    pthread_mutex_unlock(&edge->mutex);
    sched_yield();
    pthread_mutex_lock(&edge->mutex);
  }
  pthread_mutex_unlock(&edge->mutex);
}

static void take_under_mutex(Edge *edge) {
  for (int taken = 0; !taken;) {
    pthread_mutex_lock(&edge->mutex);
    taken = edge->plain > 0;
    if (taken) edge->plain--;
    pthread_mutex_unlock(&edge->mutex);
  }
}

static void poll_under_try(Edge *edge) {
  for (int seen = 0; !seen; hint_spin()) {
    if (pthread_mutex_trylock(&edge->mutex)) continue;
    seen = edge->plain;
    pthread_mutex_unlock(&edge->mutex);
  }
}

static void set_under_rwlock(Edge *edge) {
  pthread_rwlock_wrlock(&edge->rwlock);
  edge->plain = 1;
  pthread_rwlock_unlock(&edge->rwlock);
}

static void poll_under_rwlock(Edge *edge) {
  for (int seen = 0; !seen; usleep(20)) {
    pthread_rwlock_rdlock(&edge->rwlock);
    seen = edge->plain;
    pthread_rwlock_unlock(&edge->rwlock);
  }
}

static void set_and_signal(Edge *edge) {
  set_under_mutex(edge);
  pthread_cond_signal(&edge->condition);
}

static void wait_on_condition(Edge *edge) {
  pthread_mutex_lock(&edge->mutex);
  while (!edge->plain) pthread_cond_wait(&edge->condition, &edge->mutex);
  pthread_mutex_unlock(&edge->mutex);
}

static void open_semaphore(Edge *edge) { sem_init(&edge->semaphore, 0, 0); }
static void post(Edge *edge) { sem_post(&edge->semaphore); }
static void wait_on_semaphore(Edge *edge) { sem_wait(&edge->semaphore); }

static const Way MEMORY_WAYS[] = {
    {"spin", NULL, store, spin},
    {"pause", NULL, store, spin_pausing},
#if defined(__aarch64__)
    {"wfe", NULL, store, spin_awaiting_event},
    {"isb", NULL, store, spin_flushing},
#endif
    {"yield", NULL, add, spin_yielding},
    {"sleep", NULL, store, spin_sleeping},
    {"delay", NULL, store, spin_delaying},
    {"counted-delay", NULL, add, spin_counting},
    {"doubling-delay", NULL, store, spin_doubling},
    {"pause-then-yield", NULL, store, spin_escalating},
    {"compare-and-swap", NULL, swap_in, spin_swapping},
    {"exchange", NULL, add, spin_exchanging},
    {"atomic-semaphore", NULL, add_two, take_unit},
    {"stage", NULL, add_two, advance_stage},
    {"timed-delay", NULL, store, spin_watching_clock},
    {"futex", NULL, store_and_wake, sleep_on_futex},
    {"flag-under-mutex", NULL, set_under_mutex, poll_under_mutex},
    {"count-under-mutex", NULL, add_under_mutex, take_under_mutex},
    {"flag-under-try", NULL, add_under_mutex, poll_under_try},
    {"flag-under-rwlock", NULL, set_under_rwlock, poll_under_rwlock},
    {"condition", NULL, set_and_signal, wait_on_condition},
    {"semaphore", open_semaphore, post, wait_on_semaphore},
    {0},
};
