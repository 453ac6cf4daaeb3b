// Each kind of data is written by `touch`, which prints where it is. Tests find lines by their comments.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

long table[100];
static long counter;

static inline __attribute__((always_inline)) void store(volatile char *byte) {
  *byte = 1; // store
}

__attribute__((noinline)) void touch(const char *what, void *data, size_t size) {
  store(data); // touch
  printf("%s %lu %zu\n", what, (unsigned long)data, size);
}

static void *work(void *unused) {
  char local[16];
  touch("worker's stack", local, 0);
  touch("worker's block", malloc(48), 48); // worker's block
  return NULL;
}

int main(void) {
  char local[16];
  touch("table", table, sizeof table);
  touch("counter", &counter, sizeof counter);
  touch("main's stack", local, 0);
  char *first = malloc(24); // malloc
  touch("malloc", first, 24);
  free(first);
  touch("reused", malloc(20), 20);                  // reused
  touch("calloc", calloc(30, 10), 300);             // calloc
  touch("realloc", realloc(strdup("x"), 500), 500); // realloc
  touch("large", malloc(1 << 20), 1 << 20);         // large
  touch("aligned", aligned_alloc(256, 512), 512);   // aligned
  touch("strdup", strdup("four"), 5);               // strdup
  void *block;
  if (posix_memalign(&block, 64, 70) == 0) touch("posix", block, 70);                    // posix
  touch("mmap", mmap(NULL, 8192, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 8192); // mmap
  pthread_t worker;
  pthread_create(&worker, NULL, work, NULL);
  pthread_join(worker, NULL);
}
