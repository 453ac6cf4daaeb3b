// Programs whose time goes to arithmetic.
#include <math.h>

#include "bottlenecks.h"

uint64_t mandelbrot(void) {
  enum { SIDE = 320, LIMIT = 200 };
  uint64_t sum = 0;
  for (int row = 0; row < SIDE; row++) {
    for (int column = 0; column < SIDE; column++) {
      double real = 2.5 * column / SIDE - 2, imaginary = 2.5 * row / SIDE - 1.25, x = 0, y = 0;
      int step = 0;
      for (; step < LIMIT && x * x + y * y < 4; step++) {
        double next = x * x - y * y + real;
        y = 2 * x * y + imaginary;
        x = next;
      }
      sum += step;
    }
  }
  return sum;
}

uint64_t nbody(void) {
  enum { BODIES = 256, STEPS = 40 };
  static struct { double x, y, z, vx, vy, vz; } bodies[BODIES];
  uint64_t random = 1;
  for (int at = 0; at < BODIES; at++)
    bodies[at].x = draw(&random) % 100, bodies[at].y = draw(&random) % 100,
    bodies[at].z = draw(&random) % 100;
  for (int step = 0; step < STEPS; step++) {
    for (int one = 0; one < BODIES; one++) {
      double ax = 0, ay = 0, az = 0;
      for (int other = 0; other < BODIES; other++) {
        double x = bodies[other].x - bodies[one].x, y = bodies[other].y - bodies[one].y,
               z = bodies[other].z - bodies[one].z, square = x * x + y * y + z * z + 1,
               pull = 1 / (square * sqrt(square));
        ax += x * pull, ay += y * pull, az += z * pull;
      }
      bodies[one].vx += ax, bodies[one].vy += ay, bodies[one].vz += az;
    }
    for (int at = 0; at < BODIES; at++)
      bodies[at].x += bodies[at].vx, bodies[at].y += bodies[at].vy, bodies[at].z += bodies[at].vz;
  }
  return fabs(bodies[0].x);
}

uint64_t euclid(void) {
  uint64_t random = 1, sum = 0;
  for (int pair = 0; pair < 400000; pair++) {
    uint64_t a = draw(&random), b = draw(&random);
    while (b) {
      uint64_t rest = a % b;
      a = b, b = rest;
    }
    sum += a;
  }
  return sum;
}

uint64_t matmul(void) {
  enum { SIDE = 150, ROUNDS = 8 };
  static double a[SIDE][SIDE], b[SIDE][SIDE], c[SIDE][SIDE];
  for (int i = 0; i < SIDE; i++)
    for (int j = 0; j < SIDE; j++) a[i][j] = i + j, b[i][j] = i % (j + 1);
  for (int round = 0; round < ROUNDS; round++)
    for (int i = 0; i < SIDE; i++)
      for (int k = 0; k < SIDE; k++)
        for (int j = 0; j < SIDE; j++) c[i][j] += a[i][k] * b[k][j];
  return c[SIDE / 2][SIDE / 3];
}
