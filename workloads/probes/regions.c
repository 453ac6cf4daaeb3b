// A region of interest that opens and closes while other threads hold locks and wait.
#include "probe.h"

#include <reprise.h>

#define STEPS 100000

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int stage;

static void *follow(void *unused) {
  pthread_mutex_lock(&mutex);
  while (stage < 1) pthread_cond_wait(&changed, &mutex);
  busy(STEPS / 2);
  while (stage < 2) pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  return NULL;
}

static void advance(void) {
  pthread_mutex_lock(&mutex);
  stage++;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
}

__attribute__((noipa)) void solve(int depth) {
  if (depth > 0) solve(depth - 1);
  else advance();
  busy(STEPS);
}

// The main thread works for 1, 2, 2 and 4 times STEPS: before the thread, before, in and after the region.
static void staged(void) {
  busy(STEPS);
  pthread_t follower = start(follow, 0);
  busy(2 * STEPS);
  REPRISE_BEGIN();
  solve(1);
  REPRISE_END();
  advance();
  busy(4 * STEPS);
  pthread_join(follower, NULL);
}

PROBES(PROBE(staged))
