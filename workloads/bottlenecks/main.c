// Small programs that each lean on one part of a machine.
// usage: bottlenecks NAME
#include <string.h>

#include "bottlenecks.h"

#define NAMED(program)                                                                                       \
  { #program, program }

static const struct {
  const char *name;
  Program *run;
} programs[] = {NAMED(sort),   NAMED(interpret), NAMED(queens),    NAMED(mandelbrot), NAMED(nbody),
                NAMED(euclid), NAMED(matmul),    NAMED(histogram), NAMED(search),     NAMED(hash),
                NAMED(list),   NAMED(scatter),   NAMED(triad),     NAMED(counters)};

int main(int argc, char **argv) {
  enum { COUNT = sizeof programs / sizeof *programs };
  for (int at = 0; argc == 2 && at < COUNT; at++) {
    if (strcmp(argv[1], programs[at].name)) continue;
    printf("checksum %llu\n", (unsigned long long)programs[at].run());
    return 0;
  }
  fprintf(stderr, "%s: name one of", argv[0]);
  for (int at = 0; at < COUNT; at++) fprintf(stderr, " %s", programs[at].name);
  fprintf(stderr, "\n");
  return 2;
}
