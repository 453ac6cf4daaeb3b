// Runs a multithreaded program that its arguments describe: the number of threads, and then steps.
//   work THREAD STEPS     integer work          float THREAD STEPS    floating-point work
//   share THREAD STEPS    updates that all threads may make in any order
//   edge FROM TO WAY      TO waits for FROM     meet KIND             all threads meet at a barrier
// With no arguments, it lists the ways and the kinds of barrier.
#include "waits/barriers.h"
#include "waits/kernel.h"
#include "waits/memory.h"

#define MOST_STEPS 256
#define MOST_THREADS 32
#define BINS 4

typedef struct {
  char action; // the first letter of its name
  long thread, other;
  const Way *way;
  const BarrierKind *barrier;
  Edge edge;
  Meeting meeting;
} Step;

static Step steps[MOST_STEPS];
static int step_count;
static pthread_t threads[MOST_THREADS];
static pthread_barrier_t all_started;
static atomic_long *events; // on the main thread's stack

static __attribute__((noinline)) void float_work(long count) {
  volatile double result;
  double value = count;
  while (count-- > 0) value = value * 0.5 + 1;
  result = value;
  (void)result;
}

static __attribute__((noinline)) void share(long count) {
  static atomic_long tickets, references = 1, total;
  static long bins[BINS];
  static pthread_mutex_t locks[BINS];
  for (long i = 0; i < count; i++) {
    (*events)++;
    if (tickets++ > 1L << 40) abort();
    references++;
    // As C++'s shared_ptr does, it first looks whether it has the only one.
    if (references == 1 || --references == 0) abort();
    for (long old = total; !atomic_compare_exchange_weak(&total, &old, old + 3);) continue;
    pthread_mutex_lock(&locks[i % BINS]);
    bins[i % BINS] += i + 1;
    pthread_mutex_unlock(&locks[i % BINS]);
    __asm__ volatile("" : : "r"(bins) : "memory");
  }
}

static void *run(void *index) {
  long self = (long)index;
  pthread_barrier_wait(&all_started);
  for (Step *step = steps; step < steps + step_count; step++) {
    if (step->action == 'm') step->barrier->meet(&step->meeting);
    else if (step->action == 'e' && step->other == self) step->way->receive(&step->edge);
    else if (step->thread != self) continue;
    else if (step->action == 'e') step->way->send(&step->edge);
    else if (step->action == 'w') busy(step->other);
    else if (step->action == 'f') float_work(step->other);
    else share(step->other);
  }
  return NULL;
}

static const Way *way_named(const char *name) {
  for (const Way *way = MEMORY_WAYS; way->name; way++)
    if (strcmp(way->name, name) == 0) return way;
  const Way *way = KERNEL_WAYS;
  while (strcmp(way->name, name) != 0) way++;
  return way;
}

// Returns the words after the step.
static char **read_step(char **words, Step *step, int thread_count) {
  step->action = words[0][0];
  if (step->action == 'm') {
    for (step->barrier = BARRIERS; strcmp(step->barrier->name, words[1]) != 0;) step->barrier++;
    step->meeting.threads = thread_count;
    pthread_barrier_init(&step->meeting.posix, NULL, thread_count);
    return words + 2;
  }
  step->thread = atol(words[1]);
  step->other = atol(words[2]);
  if (step->action != 'e') return words + 3;
  step->way = way_named(words[3]);
  step->edge.number = step - steps;
  step->edge.receiver = &threads[step->other];
  if (step->way->open) step->way->open(&step->edge);
  return words + 4;
}

static void list(void) {
  for (const Way *way = MEMORY_WAYS; way->name; way++) printf("memory %s\n", way->name);
  for (const Way *way = KERNEL_WAYS; way->name; way++) printf("kernel %s\n", way->name);
  for (const BarrierKind *kind = BARRIERS; kind->name; kind++) printf("barrier %s\n", kind->name);
}

int main(int argc, char **argv) {
  if (argc == 1) return list(), 0;
  int count = atoi(argv[1]);
  events = &(atomic_long){0};
  for (char **words = argv + 2; *words;) words = read_step(words, &steps[step_count++], count);
  pthread_barrier_init(&all_started, NULL, count);
  threads[0] = pthread_self();
  for (long i = 1; i < count; i++) threads[i] = start(run, i);
  run(0);
  for (long i = 1; i < count; i++) pthread_join(threads[i], NULL);
}
