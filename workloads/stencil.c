// Heat spreading over a grid. Threads own bands of rows, and meet at a barrier after each sweep.
// usage: stencil [threads] [rows] [columns] [sweeps]
#include "workload.h"

#define SWEEPS_PER_SUM 5

static long threads, rows, columns, sweeps;
static double *grids[2], *heat;
static pthread_barrier_t barrier;

static void sweep(double *restrict to, const double *restrict from, long first, long last) {
  for (long row = first; row < last; row++)
    for (long at = row * columns + 1; at < (row + 1) * columns - 1; at++)
      to[at] = 0.25 * (from[at - 1] + from[at + 1] + from[at - columns] + from[at + columns]);
}

static void *work(void *index) {
  long id = (long)index, first = 1 + rows * id / threads, last = 1 + rows * (id + 1) / threads;
  for (long at = first * columns; at < last * columns; at++) grids[0][at] = grids[1][at] = at % 17;
  pthread_barrier_wait(&barrier);
  for (long done = 1; done <= sweeps; done++) {
    double *grid = grids[done % 2];
    sweep(grid, grids[(done - 1) % 2], first, last);
    pthread_barrier_wait(&barrier);
    if (done % SWEEPS_PER_SUM != 0 && done < sweeps) continue;
    double sum = 0;
    for (long at = first * columns; at < last * columns; at++) sum += grid[at];
    heat[id] = sum;
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

int main(int argc, char **argv) {
  threads = argument(argc, argv, 1, 8);
  rows = argument(argc, argv, 2, 128);
  columns = argument(argc, argv, 3, 128);
  sweeps = argument(argc, argv, 4, 20);
  for (int i = 0; i < 2; i++) grids[i] = calloc((rows + 2) * columns, sizeof(double));
  heat = calloc(threads, sizeof *heat);
  pthread_barrier_init(&barrier, NULL, threads);
  run_threads(threads, work);
  double total = 0;
  for (long id = 0; id < threads; id++) total += heat[id];
  printf("heat %.1f\n", total);
}
