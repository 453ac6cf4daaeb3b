// What a program can see of its tasks, and its code that only the runtime calls. Each probe checks itself.
#include "probes/probe.h"

#include <omp.h>

static void cancel(void) {
  int ran = 0;
#pragma omp parallel num_threads(4)
#pragma omp single
#pragma omp taskgroup
  for (int i = 0; i < 100; i++) {
#pragma omp task
    {
#pragma omp atomic
      ran++;
      busy(10000);
#pragma omp cancel taskgroup
    }
  }
  assert(ran <= 8);
}

static void *run_long_loop(void *unused) {
  long sum = 0;
#pragma omp taskloop grainsize(1) shared(sum)
  for (long i = 0; i < 3000; i++) sum += i;
  assert(sum == 3000 * 2999 / 2);
  return NULL;
}

// The loop's tasks would not all fit on this stack at once.
static void small_stack(void) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 256 * 1024);
  assert(pthread_create(&thread, &attributes, run_long_loop, NULL) == 0);
  pthread_join(thread, NULL);
}

// Data that is large, aligned, or needs a function to copy it, in deferred and undeferred tasks.
static void task_data(void) {
  struct {
    _Alignas(128) long words[100];
  } large = {.words[99] = 7};
  long length = 3 + getpid() % 2, copied[length], sum = 0;
  copied[2] = 9;
#pragma omp parallel num_threads(2)
#pragma omp single
  for (int deferred = 0; deferred < 2; deferred++) {
#pragma omp task firstprivate(large) if (deferred)
    assert(large.words[99]++ == 7);
#pragma omp taskloop firstprivate(copied) num_tasks(2) reduction(+ : sum) if (deferred)
    for (int i = 0; i < 10; i++) sum += copied[2];
  }
  assert(sum == 180);
}

// 5, 3, 4, 2, 1, 0 and 3 tasks.
static void run_loops(void *unused) {
  volatile unsigned long long high = 1ull << 63;
  volatile long none = 0;
  long count = 0;
#define COUNT _Pragma("omp atomic") count++
#pragma omp single
  {
#pragma omp taskloop num_tasks(5) shared(count)
    for (long i = -20; i < 20; i += 3) COUNT;
#pragma omp taskloop grainsize(4) shared(count)
    for (long i = 20; i > -20; i -= 3) COUNT;
#pragma omp taskloop grainsize(strict : 4) shared(count)
    for (unsigned long long i = high - 7; i < high + 7; i++) COUNT;
#pragma omp taskloop num_tasks(9) shared(count)
    for (unsigned long long i = high + 1; i > high - 1; i--) COUNT;
#pragma omp taskloop grainsize(9) shared(count)
    for (long i = 0; i < 2; i++) COUNT;
#pragma omp taskloop shared(count)
    for (long i = 0; i < none; i++) COUNT;
#pragma omp taskloop shared(count)
    for (long i = 0; i < 30; i++) COUNT;
    assert(count == 3 * 14 + 2 + 2 + 30);
  }
}

void GOMP_parallel_start(void (*)(void *), void *, unsigned);
void GOMP_parallel_end(void);

// As GCC compiled a region before version 4.9.
static void loop_sizes(void) {
  GOMP_parallel_start(run_loops, NULL, 3);
  run_loops(NULL);
  GOMP_parallel_end();
}

// Five pieces of work. The barrier in a target region is not the team's.
static void targets(void) {
  long value = 1, copy = 2, result = 0;
#pragma omp parallel num_threads(2)
#pragma omp single
  {
#pragma omp target nowait map(tofrom : value) firstprivate(copy) depend(out : value)
    busy(100000), value += copy++;
#pragma omp task depend(inout : value)
    busy(100000), value *= 2;
#pragma omp target map(tofrom : result, value) depend(in : value)
    {
#pragma omp barrier
      result = value;
    }
    busy(100000);
  }
#pragma omp teams num_teams(2)
  busy(100000);
  assert(result == 6 && copy == 2);
}

static void unchanged(void) { cancel(), small_stack(), task_data(); }

PROBES(PROBE(unchanged), PROBE(loop_sizes), PROBE(targets))
