// Each program returns a checksum, so that the compiler must keep its work.
#pragma once

#include "../workload.h"

typedef uint64_t Program(void);

Program sort, interpret, queens, mandelbrot, nbody, euclid, matmul, histogram, search, hash, list, scatter,
    triad, counters;

static inline uint32_t draw(uint64_t *state) { return (*state = next_random(*state)) >> 32; }
