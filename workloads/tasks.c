// Recursive tasks: a matrix product, split into quarters down to tiles, then summed by halves.
// usage: tasks [threads] [tiles a side, a power of two]
#include "workload.h"

#define TILE 16

static long side;

static void multiply_tile(double *restrict c, const double *a, const double *b) {
  for (long i = 0; i < TILE; i++)
    for (long k = 0; k < TILE; k++)
      for (long j = 0; j < TILE; j++) c[i * side + j] += a[i * side + k] * b[k * side + j];
}

static void multiply(double *c, const double *a, const double *b, long size) {
  if (size == TILE) {
    multiply_tile(c, a, b);
    return;
  }
  long half = size / 2;
  for (long k = 0; k < size; k += half) {
    for (long i = 0; i < size; i += half)
      for (long j = 0; j < size; j += half) {
#pragma omp task
        multiply(c + i * side + j, a + i * side + k, b + k * side + j, half);
      }
#pragma omp taskwait
  }
}

static double sum(const double *values, long count) {
  double first = 0, second = 0;
  if (count <= TILE * TILE) {
    for (long i = 0; i < count; i++) first += values[i];
    return first;
  }
#pragma omp task shared(first)
  first = sum(values, count / 2);
  second = sum(values + count / 2, count / 2);
#pragma omp taskwait
  return first + second;
}

int main(int argc, char **argv) {
  long threads = argument(argc, argv, 1, 8), tiles = argument(argc, argv, 2, 8);
  for (side = TILE; side < tiles * TILE;) side *= 2;
  double *a = calloc(3 * side * side, sizeof *a), *b = a + side * side, *c = b + side * side, total;
#pragma omp parallel num_threads(threads)
  {
#pragma omp for
    for (long i = 0; i < 2 * side * side; i++) a[i] = i % 7;
#pragma omp single
    {
      multiply(c, a, b, side);
      total = sum(c, side * side);
    }
  }
  printf("total %.0f\n", total);
}
