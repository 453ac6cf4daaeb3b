// Transfers between bank accounts, each under two of a few locks.
// usage: locks [threads] [transfers a thread] [accounts] [work between transfers]
#include "workload.h"

typedef struct {
  _Alignas(64) pthread_mutex_t lock;
  long balance;
} Account;

static Account *accounts;
static long transfers, account_count, steps;

static void *work(void *index) {
  uint64_t random = (long)index;
  for (long i = 0; i < transfers; i++) {
    random = churn(random, steps);
    Account *from = &accounts[(random >> 32) % account_count],
            *to = &accounts[(random >> 48) % account_count];
    if (from == to) continue;
    // Always the lower address first, so that no two transfers wait for each other.
    pthread_mutex_lock(&(from < to ? from : to)->lock);
    pthread_mutex_lock(&(from < to ? to : from)->lock);
    from->balance -= i;
    to->balance += i;
    pthread_mutex_unlock(&from->lock);
    pthread_mutex_unlock(&to->lock);
  }
  return NULL;
}

int main(int argc, char **argv) {
  long threads = argument(argc, argv, 1, 8);
  transfers = argument(argc, argv, 2, 1000);
  account_count = argument(argc, argv, 3, 16);
  steps = argument(argc, argv, 4, 100);
  accounts = aligned_alloc(_Alignof(Account), account_count * sizeof *accounts);
  for (long i = 0; i < account_count; i++) accounts[i] = (Account){PTHREAD_MUTEX_INITIALIZER, 0};
  run_threads(threads, work);
  printf("first balance %ld\n", accounts[0].balance);
}
