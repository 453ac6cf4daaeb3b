// The program of docs/tutorial.md. Each thread counts its share of the keys, and then adds its counts to the total.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, BINS = 4096, KEYS = 120000 };

#ifdef BY_THREAD
static int counts[THREADS][BINS];
#define COUNT(thread, bin) counts[thread][bin]
#else
static int counts[BINS][THREADS];
#define COUNT(thread, bin) counts[bin][thread]
#endif

static int keys[KEYS], total[BINS];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *work(void *argument) {
  long me = (long)argument;
  for (long i = me * KEYS / THREADS; i < (me + 1) * KEYS / THREADS; i++) COUNT(me, keys[i])++;

  pthread_mutex_lock(&lock);
  for (int bin = 0; bin < BINS; bin++) total[bin] += COUNT(me, bin);
  pthread_mutex_unlock(&lock);
  return NULL;
}

int main(void) {
  for (int i = 0; i < KEYS; i++) keys[i] = rand() % BINS;

  pthread_t threads[THREADS];
  for (long id = 1; id < THREADS; id++) pthread_create(&threads[id], NULL, work, (void *)id);
  work(0);
  for (long id = 1; id < THREADS; id++) pthread_join(threads[id], NULL);
  printf("bin 0 has %d keys\n", total[0]);
}
