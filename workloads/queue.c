// A bounded queue on two conditions. The main thread puts items in, and the workers take them out.
// usage: queue [workers] [items] [work an item]
#include "workload.h"

#define CAPACITY 16
#define NO_MORE (-1)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_empty = PTHREAD_COND_INITIALIZER, not_full = PTHREAD_COND_INITIALIZER;
static long slots[CAPACITY], added, taken;
static long workers, items, steps;
static uint64_t *results;

static void put(long item) {
  pthread_mutex_lock(&lock);
  while (added - taken == CAPACITY) pthread_cond_wait(&not_full, &lock);
  slots[added++ % CAPACITY] = item;
  pthread_cond_signal(&not_empty);
  pthread_mutex_unlock(&lock);
}

static long take(void) {
  pthread_mutex_lock(&lock);
  while (added == taken) pthread_cond_wait(&not_empty, &lock);
  long item = slots[taken++ % CAPACITY];
  pthread_cond_signal(&not_full);
  pthread_mutex_unlock(&lock);
  return item;
}

static void *work(void *index) {
  if (index == 0)
    for (long item = 0; item < items + workers; item++) put(item < items ? item : NO_MORE);
  else
    for (long item; (item = take()) != NO_MORE;) results[item] = churn(item, steps);
  return NULL;
}

int main(int argc, char **argv) {
  workers = argument(argc, argv, 1, 8);
  items = argument(argc, argv, 2, 256);
  steps = argument(argc, argv, 3, 20000);
  results = calloc(items, sizeof *results);
  run_threads(1 + workers, work);
  uint64_t sum = 0;
  for (long item = 0; item < items; item++) sum += results[item];
  printf("sum %llx\n", (unsigned long long)sum);
}
