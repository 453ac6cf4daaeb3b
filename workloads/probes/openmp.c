// The constructs of OpenMP. Each probe checks its own results.
#include "probe.h"

#include <omp.h>

static void constructs(void) {
  long sum = 0, guided = 0, sections = 0, criticals = 0, locked = 0, next = 0;
  long double wide = 0; // too wide for an atomic instruction, so libgomp takes a lock
  omp_lock_t lock;
  omp_nest_lock_t nested;
  omp_init_lock(&lock);
  omp_init_nest_lock(&nested);
#pragma omp parallel num_threads(4)
  {
    int copied;
#pragma omp for reduction(+ : sum)
    for (int i = 0; i < 100; i++) sum += i;
#pragma omp for schedule(guided) reduction(+ : guided)
    for (int i = 0; i < 100; i++) guided += i;
#pragma omp sections reduction(+ : sections)
    {
      sections += 1;
#pragma omp section
      sections += 2;
    }
#pragma omp single copyprivate(copied)
    copied = 5;
#pragma omp critical
    criticals += copied;
#pragma omp atomic
    wide += 1;
    omp_set_lock(&lock);
    assert(!omp_test_lock(&lock));
    locked++;
    omp_unset_lock(&lock);
#pragma omp barrier
    omp_set_nest_lock(&nested);
    assert(omp_test_nest_lock(&nested) == 2);
    omp_unset_nest_lock(&nested);
    omp_unset_nest_lock(&nested);
#pragma omp critical(named)
    locked++;
#pragma omp for ordered schedule(dynamic) nowait
    for (int i = 0; i < 8; i++) {
#pragma omp ordered
      assert(next++ == i);
    }
  }
  assert(sum == 4950 && guided == 4950 && sections == 3 && criticals == 20 && wide == 4 && locked == 8);
}

static void nested(void) {
  omp_set_max_active_levels(2);
#pragma omp parallel num_threads(2)
#pragma omp parallel num_threads(3)
  busy(10000);
}

static void dynamic(void) {
#pragma omp parallel for schedule(dynamic) num_threads(8)
  for (int i = 0; i < 400; i++) busy(300);
}

// The second thread only waits. clang makes each flush a call of the runtime.
static void flush(void) {
  static int ready;
#pragma omp parallel num_threads(2)
  {
    if (omp_get_thread_num() == 0) busy(100000), ready = 1;
    do {
#pragma omp flush
    } while (!ready);
  }
}

// The second task overwrites what the first reads, so no read of memory shows their order.
static void depend(void) {
  int value = 1, seen = 0;
#pragma omp parallel num_threads(4)
#pragma omp single
  {
    for (int i = 0; i < 3; i++) {
#pragma omp task depend(in : value)
      {
        busy(100000);
#pragma omp atomic
        seen += value;
      }
    }
#pragma omp task depend(out : value)
    {
      value = 2;
      busy(100000);
    }
  }
  assert(seen == 3);
}

static void task_forms(void) {
  long sum = 0, in_group = 0;
  // GCC copies an array of variable length with a function, and clang cannot copy one.
#ifdef __clang__
  long copied[3];
#else
  long copied[3 + getpid() % 2];
#endif
  copied[2] = 9;
#pragma omp parallel num_threads(4)
#pragma omp single
  {
#pragma omp taskloop num_tasks(8) reduction(+ : sum)
    for (int i = 0; i < 80; i++) busy(1000), sum += i;
    assert(sum == 3160);
#pragma omp taskgroup
#pragma omp task
#pragma omp task
    busy(10000), in_group = 1;
    assert(in_group);
#pragma omp task firstprivate(copied)
    assert(copied[2] == 9);
#pragma omp task if (0)
    busy(10);
    omp_event_handle_t event;
#pragma omp task detach(event)
    omp_fulfill_event(event);
#pragma omp taskwait
  }
}

PROBES(PROBE(constructs), PROBE(nested), PROBE(dynamic), PROBE(flush), PROBE(depend), PROBE(task_forms))
