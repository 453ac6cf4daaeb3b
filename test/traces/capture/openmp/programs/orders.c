// Each scenario runs named pieces of work that share no memory, so that only OpenMP orders them.
// The arguments name the scenarios to run.
#include "probes/probe.h"

#include <omp.h>
#include <semaphore.h>

#define STEPS 10000

static const char *scenario;

// A semaphore's first count enters the trace, and a post orders nothing. ../pieces.ts has the same hash.
static void mark(const char *name, int index, char end) {
  char text[64];
  unsigned hash = 0;
  snprintf(text, sizeof text, "%s %s%d%c", scenario, name, index, end);
  for (const char *letter = text; *letter; letter++) hash = (hash * 131ul + *letter) % 1000000007;
  sem_t semaphore;
  sem_init(&semaphore, 0, hash);
  sem_post(&semaphore);
}

static void piece_of(const char *name, int index, int length) {
  mark(name, index, '<');
  busy(length * STEPS);
  mark(name, index, '>');
}

static void piece(const char *name, int index) { piece_of(name, index, 1); }

// Long enough for other threads to take the tasks that have been created, and to finish them.
static void let_others_run(void) { busy(3 * STEPS); }

#define PRAGMA(text) _Pragma(#text)
#define TASK(clauses) PRAGMA(omp task clauses)
#define IN_TEAM PRAGMA(omp parallel num_threads(4)) PRAGMA(omp single)

static char x, y, z;

static void depend(void) {
  IN_TEAM {
    for (int i = 0; i < 2; i++) TASK(depend(in : x)) piece("read", i);
    TASK(depend(inout : x)) piece("write", 0);
    for (int i = 2; i < 4; i++) TASK(depend(in : x)) piece("read", i);
  }
}

static void depend_object(void) {
  omp_depend_t reads, writes;
#pragma omp depobj(reads) depend(in : x)
#pragma omp depobj(writes) depend(inout : x)
  IN_TEAM {
    for (int i = 0; i < 2; i++) TASK(depend(depobj : reads)) piece("read", i);
    TASK(depend(depobj : writes)) piece("write", 0);
  }
}

// An older compiler is made to pass what a newer one does. Its libgomp then sees a plain address, so the
// scenario also keeps its tasks apart in time.
#if __clang_major__ >= 15 || __GNUC__ >= 13
#define ALL_MEMORY omp_all_memory
#elif defined(__clang__)
#define ALL_MEMORY all_memory[0]
static char *all_memory = (char *)-1;
#else
#define ALL_MEMORY all_memory[0]
static char *all_memory;
#endif

static void all(void) {
  IN_TEAM {
    TASK(depend(in : x)) piece("read", 0);
    TASK(depend(in : y)) piece("read", 1);
    let_others_run();
    TASK(depend(inout : ALL_MEMORY)) piece("write", 0);
    let_others_run();
    TASK(depend(in : x)) piece("read", 2);
    TASK(depend(in : z)) piece("read", 3);
  }
}

static void exclusion(void) {
  IN_TEAM {
    TASK(depend(mutexinoutset : x)) piece("member", 0);
    TASK(depend(out : y)) piece_of("other", 0, 2);
    TASK(depend(mutexinoutset : x) depend(in : y)) piece("member", 1);
    let_others_run();
  }
}

static void make_two_tasks(void) {
  TASK(depend(out : x)) piece("wanted", 0);
  TASK(depend(out : y)) piece("other", 0);
  let_others_run();
}

static void wait_depend(void) {
  IN_TEAM {
    make_two_tasks();
#pragma omp taskwait depend(in : x)
    piece("after", 0);
  }
}

static void undeferred(void) {
  IN_TEAM {
    make_two_tasks();
    TASK(if (0) depend(in : x)) piece("after", 0);
  }
}

// While it waits, the thread runs a task that waits in its turn. The last wait has many dependences.
static void nested_waits(void) {
  static char cells[8];
#pragma omp parallel num_threads(2)
#pragma omp single
  {
    TASK(depend(out : x)) piece_of("wanted", 0, 2);
    busy(STEPS);
    TASK(depend(out : y)) {
      TASK(depend(out : z)) busy(1);
#pragma omp taskwait depend(in : z)
    }
    TASK(if (0) depend(mutexinoutset : x, y, cells[0], cells[1], cells[2], cells[3], cells[4]))
    piece("after", 0);
  }
}

static void target_depend(void) {
  IN_TEAM {
    make_two_tasks();
#pragma omp target depend(in : x)
    busy(1);
    piece("after", 0);
  }
}

// The task in the group has no code.
static void target_update(void) {
  IN_TEAM {
    make_two_tasks();
#pragma omp taskgroup
    {
#pragma omp target update to(z) nowait depend(in : x)
    } piece("after", 0);
  }
}

static void target_nowait(void) {
  IN_TEAM {
#pragma omp target nowait depend(out : x)
    piece("wanted", 0);
    TASK() piece("other", 0);
    let_others_run();
#pragma omp taskwait depend(in : x)
    piece("after", 0);
  }
}

static void children(void) {
  IN_TEAM {
    TASK() {
      TASK() piece("other", 0);
      piece("wanted", 0);
    }
    let_others_run();
#pragma omp taskwait
    piece("after", 0);
  }
}

static void group(void) {
  IN_TEAM {
    TASK() piece_of("other", 0, 2);
#pragma omp taskgroup
    {
      TASK() TASK() piece("wanted", 0);
      let_others_run();
    }
    piece("after", 0);
  }
}

static void task_loop(void) {
  IN_TEAM {
#pragma omp taskloop grainsize(1)
    for (int i = 0; i < 3; i++) piece("part", i);
    piece("after", 0);
  }
}

// libomp has tasks of its own divide so large a loop, on any thread.
static void large_task_loop(void) {
  IN_TEAM {
#pragma omp taskloop num_tasks(64) nogroup
    for (int i = 0; i < 64; i++) {
      if (i % 21 == 0) piece("part", i / 21);
    }
    busy(6 * STEPS);
#pragma omp taskwait
    piece("after", 0);
  }
}

static void detach(void) {
  IN_TEAM {
    omp_event_handle_t event;
    TASK(detach(event) depend(out : x)) busy(1);
    TASK(depend(in : x)) piece("after", 0);
    piece("wanted", 0);
    omp_fulfill_event(event);
    piece_of("other", 0, 2);
  }
}

static void *fulfil(void *event) {
  piece("wanted", 0);
  omp_fulfill_event((omp_event_handle_t)event);
  piece("other", 0);
  return NULL;
}

// A thread outside the team fulfils the event, which the team's barrier waits for.
static void detach_outside(void) {
  pthread_t outsider;
#pragma omp parallel num_threads(4)
  {
#pragma omp single
    {
      omp_event_handle_t event;
      TASK(detach(event)) busy(1);
      outsider = start(fulfil, event);
      // libgomp's barrier can miss an event that comes from outside while no task is left to run.
      TASK() let_others_run();
    }
#pragma omp master
    piece("after", 0);
  }
  pthread_join(outsider, NULL);
}

static void detach_undeferred(void) {
  pthread_t outsider;
  IN_TEAM {
    omp_event_handle_t event;
    TASK(if (0) detach(event) shared(outsider)) outsider = start(fulfil, event);
    piece("after", 0);
  }
  pthread_join(outsider, NULL);
}

// While the task's own thread runs the child, another goes on with the task.
static void untied(void) {
  IN_TEAM {
    TASK(untied) {
      for (int i = 0; i < 6; i++) {
        piece("part", i);
#pragma omp taskyield
      }
    }
  }
}

#define ONCE(index) for (int index = 0; index < 1; index++)

// It has more dimensions than a plain wrapper has arguments.
static void doacross(void) {
#pragma omp parallel for ordered(13) schedule(static, 1) num_threads(2)
  for (int row = 0; row < 2; row++) {
    ONCE(a) ONCE(b) ONCE(c) ONCE(d) ONCE(e) ONCE(f) ONCE(g) ONCE(h) ONCE(i) ONCE(j) ONCE(k)
    for (int column = 0; column < 2; column++) {
#pragma omp ordered depend(sink : row - 1, a, b, c, d, e, f, g, h, i, j, k, column)
      piece("cell", 2 * row + column);
#pragma omp ordered depend(source)
    }
  }
}

// The second loop's first part starts while the first loop's last part runs.
static void ordered(void) {
#pragma omp parallel num_threads(2)
  for (int loop = 0; loop < 2; loop++) {
#pragma omp for ordered schedule(static, 1) nowait
    for (int i = 0; i < 2; i++) {
#pragma omp ordered
      piece("part", 2 * loop + i);
    }
  }
}

// libomp combines the values of more than four threads up a tree.
static void reduction(void) {
  long sum = 0;
#pragma omp parallel num_threads(6)
  {
#pragma omp for reduction(+ : sum) schedule(static, 1)
    for (int i = 0; i < 6; i++) piece("part", i), sum += i;
    assert(sum == 15);
#pragma omp master
    piece("after", 0);
  }
}

static void league(void) {
#pragma omp teams num_teams(1) thread_limit(2)
  {
#pragma omp parallel num_threads(2)
    piece("part", omp_get_thread_num());
    piece("after", 0);
  }
}

// One thread leaves a barrier that the other never reaches.
static void cancel(void) {
#pragma omp parallel num_threads(2)
  {
    piece("part", omp_get_thread_num());
#pragma omp cancel parallel if (omp_get_thread_num() == 1)
#pragma omp barrier
    abort();
  }
  piece("after", 0);
}

int main(int argc, char **argv) {
  static const Probe scenarios[] = {
      PROBE(depend),
      PROBE(depend_object),
      PROBE(all),
      PROBE(exclusion),
      PROBE(wait_depend),
      PROBE(undeferred),
      PROBE(nested_waits),
      PROBE(target_depend),
      PROBE(target_update),
      PROBE(target_nowait),
      PROBE(children),
      PROBE(group),
      PROBE(task_loop),
      PROBE(large_task_loop),
      PROBE(detach),
      PROBE(detach_outside),
      PROBE(detach_undeferred),
      PROBE(untied),
      PROBE(doacross),
      PROBE(ordered),
      PROBE(reduction),
      PROBE(league),
      PROBE(cancel),
  };
  for (int argument = 1; argument < argc; argument++) {
    scenario = argv[argument];
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++)
      if (strcmp(scenario, scenarios[i].name) == 0) scenarios[i].run();
  }
}
