// Programs of which a trace cannot be wholly true.
#include "probe.h"

#include <sys/resource.h>
#include <sys/wait.h>

#define LONG_WORK 200000

static void *work(void *unused) {
  busy(LONG_WORK);
  return NULL;
}

static void forked_workers(void) {
  for (int i = 0; i < 3; i++)
    if (fork() == 0) _exit(work(NULL) != NULL);
  while (wait(NULL) > 0) continue;
}

static void workers_then_threads(void) {
  forked_workers();
  run_threads(2, work);
}

static void piped_input(void) {
  int ends[2];
  char text[100] = {0};
  assert(pipe(ends) == 0);
  if (fork() == 0) _exit(write(ends[1], text, sizeof text) < 0);
  work(NULL);
  assert(read(ends[0], text, sizeof text) == sizeof text);
}

// Nothing tells this from a loop that does useful work until it is told to stop.
static void *delay_at_random(void *index) {
  static volatile int done;
  for (uint64_t state = 1; index && !done;) {
    state = churn(state, 50);
    __asm__ volatile("" : "+r"(state));
  }
  if (!index) done = !work(NULL);
  return NULL;
}

static void random_delay(void) { run_threads(2, delay_at_random); }

static void set_limit(void) {
  if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){100, 100})) exit(71);
  run_threads(2, work);
}

PROBES(PROBE(forked_workers), PROBE(workers_then_threads), PROBE(piped_input), PROBE(random_delay),
       PROBE(set_limit))
