// Barriers, as programs build them.
#pragma once

#include "way.h"

#include <sched.h>

// One episode.
typedef struct {
  _Alignas(64) atomic_int count;
  _Alignas(64) atomic_int open;
  int threads, plain_count;
  pthread_mutex_t mutex;
  pthread_barrier_t posix;
} Meeting;

typedef struct {
  const char *name;
  void (*meet)(Meeting *);
} BarrierKind;

static void meet_posix(Meeting *meeting) { pthread_barrier_wait(&meeting->posix); }

static void await_opening(Meeting *meeting) {
  while (!meeting->open) hint_spin();
}

static void meet_last_opens(Meeting *meeting) {
  if (++meeting->count < meeting->threads) await_opening(meeting);
  else meeting->open = 1;
}

static void meet_counting_down(Meeting *meeting) {
  if (--meeting->count + meeting->threads == 0) meeting->open = 1;
  while (!meeting->open) sched_yield();
}

static void meet_watching_count(Meeting *meeting) {
  meeting->count++;
  while (meeting->count < meeting->threads) continue;
}

// The test of the ticket is far from the update.
static __attribute__((noinline)) int take_ticket(Meeting *meeting) {
  int ticket = meeting->count;
  while (!atomic_compare_exchange_weak(&meeting->count, &ticket, ticket + 1)) continue;
  return ticket;
}

static void meet_by_ticket(Meeting *meeting) {
  if (take_ticket(meeting) + 1 < meeting->threads) await_opening(meeting);
  else meeting->open = 1;
}

static void meet_under_mutex(Meeting *meeting) {
  pthread_mutex_lock(&meeting->mutex);
  int arrived = ++meeting->plain_count;
  pthread_mutex_unlock(&meeting->mutex);
  if (arrived < meeting->threads) await_opening(meeting);
  else meeting->open = 1;
}

static const BarrierKind BARRIERS[] = {
    {"posix", meet_posix},
    {"last-opens", meet_last_opens},
    {"count-down", meet_counting_down},
    {"watched-count", meet_watching_count},
    {"ticket", meet_by_ticket},
    {"count-under-mutex", meet_under_mutex},
    {0},
};
