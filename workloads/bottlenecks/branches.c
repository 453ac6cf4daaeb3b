// Programs whose time goes to branches.
#include "bottlenecks.h"

static void quicksort(uint32_t *keys, long low, long high) {
  while (low < high) {
    uint32_t pivot = keys[(low + high) / 2];
    long left = low, right = high;
    while (left <= right) {
      while (keys[left] < pivot) left++;
      while (keys[right] > pivot) right--;
      if (left > right) break;
      uint32_t key = keys[left];
      keys[left++] = keys[right];
      keys[right--] = key;
    }
    quicksort(keys, low, right);
    low = left;
  }
}

uint64_t sort(void) {
  enum { COUNT = 50000, ROUNDS = 8 };
  static uint32_t keys[COUNT];
  uint64_t random = 1, sum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int at = 0; at < COUNT; at++) keys[at] = draw(&random);
    quicksort(keys, 0, COUNT - 1);
    sum += keys[COUNT / 2];
  }
  return sum;
}

// Runs a random program on a register machine, whose skips depend on its data.
uint64_t interpret(void) {
  enum { LENGTH = 512, STEPS = 4000000 };
  struct {
    uint8_t operation, to, from;
  } code[LENGTH];
  uint64_t random = 1, registers[8];
  for (int at = 0; at < 8; at++) registers[at] = draw(&random);
  for (int at = 0; at < LENGTH; at++) {
    code[at].operation = draw(&random) % 7;
    code[at].to = draw(&random) % 8;
    code[at].from = draw(&random) % 8;
  }
  for (long step = 0, next = 0; step < STEPS; step++, next = (next + 1) % LENGTH) {
    uint64_t *to = &registers[code[next].to], from = registers[code[next].from];
    switch (code[next].operation) {
    case 0: *to += from; break;
    case 1: *to -= from >> 3; break;
    case 2: *to ^= from << 7; break;
    case 3: *to *= from | 1; break;
    case 4: *to += step; break;
    case 5: *to = *to << 13 | *to >> 51; break;
    case 6: next += from & 1; break;
    }
  }
  return registers[0];
}

static uint64_t placements(uint32_t all, uint32_t columns, uint32_t left, uint32_t right) {
  if (columns == all) return 1;
  uint64_t count = 0;
  for (uint32_t open = all & ~(columns | left | right); open; open &= open - 1) {
    uint32_t queen = open & -open;
    count += placements(all, columns | queen, (left | queen) << 1, (right | queen) >> 1);
  }
  return count;
}

uint64_t queens(void) { return placements((1 << 13) - 1, 0, 0, 0); }
