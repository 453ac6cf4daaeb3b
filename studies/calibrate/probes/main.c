// Times one probe, many times and briefly, in turn with a chain of additions that gives the clock.
// usage: probes NAME CPU,CPU... MILLISECONDS SIZE VALUE...
// For each value it prints a line of JSON: the nanoseconds of a step and of a cycle in each timing, and the
// share of the time in which this thread had its CPU.
#include "probe.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

// A timing is long enough to dwarf the reading of the clock, and short enough that most escape interruption.
enum { TIMING_NS = 100000, CLOCK_ROUNDS = 1000, FEWEST_TIMINGS = 12, MOST_TIMINGS = 2000 };

static int cpus[CPU_SETSIZE];
int cpu_count;

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static double now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static cpu_set_t only(int cpu) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(cpu, &set);
  return set;
}

void start_partners(long count, void *(*work)(void *)) {
  for (long index = 1; index <= count; index++) {
    cpu_set_t set = only(cpus[index]);
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof set, &set);
    if (pthread_create(&thread, &attributes, work, (void *)index)) fail("cannot start a thread");
  }
}

char *allocate(long bytes, bool small_pages) {
  char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) fail("cannot get memory");
  if (small_pages) madvise(memory, bytes, MADV_NOHUGEPAGE);
  // Pages that have never been written are all the same page of zeros.
  return memset(memory, 1, bytes);
}

static double time_step(long (*run)(long, long), long rounds, long value, double *total) {
  double start = now(CLOCK_MONOTONIC);
  long steps = run(rounds, value);
  *total = now(CLOCK_MONOTONIC) - start;
  return *total / steps;
}

// An interruption only ever lengthens a timing, so a count is enough only if it is so three times over.
static long rounds_for(const Probe *probe, long value) {
  long rounds = 1;
  for (int long_enough = 0; long_enough < 3;) {
    double total;
    time_step(probe->run, rounds, value, &total);
    if (total >= TIMING_NS) long_enough++;
    else long_enough = 0, rounds += rounds / 2 + 1;
  }
  return rounds;
}

static void print_list(const char *name, const double *values, int count) {
  printf("\"%s\":[", name);
  for (int at = 0; at < count; at++) printf("%s%.5g", at ? "," : "", values[at]);
  printf("],");
}

static void measure(const Probe *probe, long value, double nanoseconds) {
  static double step[MOST_TIMINGS], cycle[MOST_TIMINGS];
  long rounds = rounds_for(probe, value);
  double start = now(CLOCK_MONOTONIC), start_running = now(CLOCK_THREAD_CPUTIME_ID), total;
  int count = 0;
  do {
    cycle[count] = time_step(chain_integer, CLOCK_ROUNDS, 0, &total);
    step[count++] = time_step(probe->run, rounds, value, &total);
    total = now(CLOCK_MONOTONIC) - start;
  } while (count < FEWEST_TIMINGS || (count < MOST_TIMINGS && total < nanoseconds));
  double share = (now(CLOCK_THREAD_CPUTIME_ID) - start_running) / total;
  printf("{");
  print_list("stepNs", step, count);
  print_list("cycleNs", cycle, count);
  printf("\"cpuShare\":%.3f}\n", share);
}

static const Probe *find(const char *name) {
  const Probe *lists[] = {core_probes, memory_probes, thread_probes};
  for (int list = 0; list < 3; list++)
    for (const Probe *probe = lists[list]; probe->name; probe++)
      if (!strcmp(probe->name, name)) return probe;
  return NULL;
}

int main(int argc, char **argv) {
  const Probe *probe = argc > 5 ? find(argv[1]) : NULL;
  if (!probe) {
    fprintf(stderr, "usage: probes NAME CPU,CPU... MILLISECONDS SIZE VALUE...\n");
    return 2;
  }
  for (char *word = strtok(argv[2], ","); word && cpu_count < CPU_SETSIZE; word = strtok(NULL, ","))
    cpus[cpu_count++] = atoi(word);
  cpu_set_t set = only(cpus[0]);
  if (sched_setaffinity(0, sizeof set, &set)) fail("cannot keep to one CPU");
  if (probe->prepare) probe->prepare(atol(argv[4]));
  for (int at = 5; at < argc; at++) measure(probe, atol(argv[at]), atof(argv[3]) * 1e6);
  return 0;
}
