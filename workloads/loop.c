// A loop without barriers. Threads take chunks as they come free, and the chunks pass through three kinds
// of work again and again: streaming over an array, striding over a shared table, and arithmetic.
// usage: loop [threads] [chunks] [chunk size]
#include "workload.h"

#define CHUNKS_PER_PHASE 64
#define TABLE_WORDS (1 << 15)
#define STRIDE 72

static uint64_t table[TABLE_WORDS];

static uint64_t stream(uint64_t *array, long size, long chunk) {
  for (long i = 0; i < size; i++) array[i] = 3 * i + chunk;
  uint64_t sum = 0;
  for (long i = 0; i < size; i++) sum += array[i];
  return sum;
}

static uint64_t stride(long size, long chunk) {
  uint64_t sum = 0;
  for (long i = 0; i < size; i++) sum += table[(chunk * 8 + i * STRIDE) % TABLE_WORDS];
  return sum;
}

int main(int argc, char **argv) {
  long threads = argument(argc, argv, 1, 8), chunks = argument(argc, argv, 2, 768),
       size = argument(argc, argv, 3, 1024);
  for (long i = 0; i < TABLE_WORDS; i++) table[i] = i;
  uint64_t sum = 0;
#pragma omp parallel num_threads(threads) reduction(+ : sum)
  {
    uint64_t *array = malloc(size * sizeof *array);
#pragma omp for schedule(dynamic) nowait
    for (long chunk = 0; chunk < chunks; chunk++) {
      long phase = chunk / CHUNKS_PER_PHASE % 3;
      sum += phase == 0 ? stream(array, size, chunk) : phase == 1 ? stride(size, chunk) : churn(chunk, size);
    }
    free(array);
  }
  printf("sum %llx\n", (unsigned long long)sum);
}
