// Preloaded into a program that is timed, this gives its threads the CPUs in turn, as a replay does.
// Left alone, Linux may keep all the threads of a short run on one CPU.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>

typedef int Create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

static cpu_set_t allowed;
static int created;

__attribute__((constructor)) static void note_cpus(void) { sched_getaffinity(0, sizeof allowed, &allowed); }

static void pin(pthread_t thread, int number) {
  int cpu = 0;
  for (int left = number % CPU_COUNT(&allowed); !CPU_ISSET(cpu, &allowed) || left-- > 0;) cpu++;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(cpu, &one);
  pthread_setaffinity_np(thread, sizeof one, &one);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
                   void *argument) {
  int number = __atomic_add_fetch(&created, 1, __ATOMIC_RELAXED);
  if (number == 1) pin(pthread_self(), 0);
  int error = ((Create *)dlsym(RTLD_NEXT, "pthread_create"))(thread, attributes, start, argument);
  if (error == 0) pin(*thread, number);
  return error;
}
