// Probes of the core alone. A step is one of the operations that the probe is named after.
#include "probe.h"

// Defines two probes: a chain of operations, which shows their latency, and ten chains, which show their
// throughput. `y` leaves `x` as it is, or nearly, so that no value becomes a special case.
#define OPERATION(name, Type, keep, start, operand, operate)                                                 \
  long chain_##name(long rounds, long value) {                                                               \
    (void)value;                                                                                             \
    Type x = start, y = operand;                                                                             \
    keep(y);                                                                                                 \
    for (long left = rounds; left > 0; left--) {                                                             \
      TIMES64(operate(x, y); keep(x);)                                                                       \
    }                                                                                                        \
    return 64 * rounds;                                                                                      \
  }                                                                                                          \
  static long parallel_##name(long rounds, long value) {                                                     \
    (void)value;                                                                                             \
    Type a = start, b = a, c = a, d = a, e = a, f = a;                                                       \
    Type g = a, h = a, i = a, j = a, y = operand;                                                            \
    keep(y);                                                                                                 \
    for (long left = rounds; left > 0; left--) {                                                             \
      TIMES16(FIVE(operate, keep, a, b, c, d, e) FIVE(operate, keep, f, g, h, i, j))                         \
    }                                                                                                        \
    return 160 * rounds;                                                                                     \
  }
#define ONE(operate, keep, x)                                                                                \
  operate(x, y);                                                                                             \
  keep(x);
#define FIVE(operate, keep, a, b, c, d, e)                                                                   \
  ONE(operate, keep, a)                                                                                      \
  ONE(operate, keep, b) ONE(operate, keep, c) ONE(operate, keep, d) ONE(operate, keep, e)

#define PLUS(x, y) x += y
#define TIMES(x, y) x *= y
#define OVER(x, y) x /= y
// A divider's time may grow with the quotient's bits. This one keeps about twenty.
#define INTO(x, y) x = y / x
// Square roots alone would soon come to 1.
#define ROOT_PLUS(x, y)                                                                                      \
  SQUARE_ROOT(x);                                                                                            \
  x += y

OPERATION(integer, long, KEEP, 1, 3, ADD)
OPERATION(multiply, uint64_t, KEEP, 3, 5, TIMES)
OPERATION(divide, uint64_t, KEEP, 1000003, 1234567890123, INTO)
OPERATION(floatAdd, double, KEEP_FLOAT, 1.1, 1.3, PLUS)
OPERATION(floatMultiply, double, KEEP_FLOAT, 1.1, 1.000000001, TIMES)
OPERATION(floatDivide, double, KEEP_FLOAT, 1.1, 1.000000001, OVER)
OPERATION(squareRoot, double, KEEP_FLOAT, 1.1, 1.3, ROOT_PLUS)
OPERATION(vector, Vector, KEEP_FLOAT, (Vector){1}, (Vector){0}, PLUS)

static long mix(long rounds, long value) {
  (void)value;
  MIX_VARIABLES;
  for (long left = rounds; left > 0; left--) {
    TIMES16(MIX16)
  }
  return 256 * rounds;
}

// A step is a move and an addition.
static long chain_move(long rounds, long value) {
  long x = value, y, one = 1;
  for (long left = rounds; left > 0; left--) {
    TIMES16(MOVE(y, x); ADD(y, one); MOVE(x, y); ADD(x, one);)
  }
  return 32 * rounds;
}

static _Alignas(LINE) volatile long slots[8];

static long parallel_load(long rounds, long value) {
  (void)value;
  for (long left = rounds; left > 0; left--) {
    TIMES16((void)slots[0]; (void)slots[1]; (void)slots[2]; (void)slots[3];)
  }
  return 64 * rounds;
}

static long parallel_store(long rounds, long value) {
  for (long left = rounds; left > 0; left--) {
    TIMES16(slots[0] = value; slots[1] = value; slots[2] = value; slots[3] = value;)
  }
  return 64 * rounds;
}

// A step stores a value, loads it back, and adds to it.
static long forward_integer(long rounds, long value) {
  volatile long *slot = slots;
  long x = value, one = 1;
  KEEP(slot);
  for (long left = rounds; left > 0; left--) {
    TIMES16(*slot = x; x = *slot; ADD(x, one);)
  }
  return 16 * rounds;
}

static long forward_float(long rounds, long value) {
  static volatile double slot;
  double x = value, one = 1;
  KEEP_FLOAT(one);
  for (long left = rounds; left > 0; left--) {
    TIMES16(slot = x; x = slot; KEEP_FLOAT(x); x += one;)
  }
  return 16 * rounds;
}

static long atomic(long rounds, long value) {
  for (long left = rounds; left > 0; left--) {
    TIMES16(__atomic_fetch_add(slots, value, __ATOMIC_SEQ_CST);)
  }
  return 16 * rounds;
}

// A step is a test, a branch that is not taken, and an addition.
static long branches(long rounds, long value) {
  long a = 0, b = 0, c = 0, d = 0, one = 1;
  for (long left = rounds; left > 0; left--) {
    TIMES8(BRANCH_IF_ZERO(value); ADD(a, one); BRANCH_IF_ZERO(value); ADD(b, one); BRANCH_IF_ZERO(value);
           ADD(c, one); BRANCH_IF_ZERO(value); ADD(d, one);)
  }
  return 32 * rounds;
}

__attribute__((noinline)) static void small_function(void) { TIMES2(__asm__ volatile("nop");) }

// A step is a taken branch of a loop that calls a function: the call, the return, or the loop's own.
static long short_loop(long rounds, long value) {
  (void)value;
  for (long left = rounds; left > 0; left--) small_function();
  return 3 * rounds;
}

// A step converts a number to a float and back.
static long transfer(long rounds, long x) {
  for (long left = rounds; left > 0; left--) {
    TIMES16({
      double y = x;
      KEEP_FLOAT(y);
      x = y;
      KEEP(x);
    })
  }
  return 16 * rounds;
}

// A step is a load whose index the last one gave.
static long indexed_load(long rounds, long value) {
  static volatile long zeros[1];
  volatile long *base = zeros;
  long index = value - value;
  KEEP(base);
  for (long left = rounds; left > 0; left--) {
    TIMES16(KEEP(index); index = base[index];)
  }
  return 16 * rounds;
}

// The same with a float, which is converted to give the index.
static long float_load(long rounds, long value) {
  static volatile double zeros[1];
  volatile double *base = zeros;
  long index = value - value;
  KEEP(base);
  for (long left = rounds; left > 0; left--) {
    TIMES16({
      KEEP(index);
      double y = base[index];
      KEEP_FLOAT(y);
      index = y;
    })
  }
  return 16 * rounds;
}

// A step is a branch that goes either way at random. The outcomes repeat after `period` steps, or never if
// that is 0.
static long random_branch(long rounds, long period) {
  static uint64_t last;
  long steps = period ? period : 256;
  uint64_t x = last, factor = next_random(1) - next_random(0), addend = next_random(0);
  KEEP(factor);
  for (long left = rounds; left > 0; left--) {
    if (period) x = 0;
    for (long step = steps; step > 0; step--) {
      x *= factor;
      ADD(x, addend);
      BRANCH_IF_NEGATIVE(x);
    }
  }
  last = x;
  return steps * rounds;
}

#define CASE(number)                                                                                         \
  case_##number : ADD(x, number##L);                                                                         \
  continue;

// A step jumps to one of eight places at random. The targets repeat after `period` steps.
static long random_jump(long rounds, long period) {
  static void *const cases[] = {&&case_0, &&case_1, &&case_2, &&case_3,
                                &&case_4, &&case_5, &&case_6, &&case_7};
  static uint8_t choices[1 << 16];
  static uint64_t random;
  if (!random)
    for (int at = 0; at < 1 << 16; at++) choices[at] = (random = next_random(random)) >> 61;
  long x = 0;
  for (long left = rounds; left > 0; left--) {
    for (long step = 0; step < period; step++) {
      goto *cases[choices[step]];
      CASE(0) CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7)
    }
  }
  return period * rounds;
}

#define BOTH(name)                                                                                           \
  {"chain-" #name, chain_##name, 0}, { "parallel-" #name, parallel_##name, 0 }

const Probe core_probes[] = {
    BOTH(integer),
    BOTH(multiply),
    BOTH(divide),
    BOTH(floatAdd),
    BOTH(floatMultiply),
    BOTH(floatDivide),
    BOTH(squareRoot),
    BOTH(vector),
    {"mix", mix, 0},
    {"chain-move", chain_move, 0},
    {"parallel-load", parallel_load, 0},
    {"parallel-store", parallel_store, 0},
    {"forward-integer", forward_integer, 0},
    {"forward-float", forward_float, 0},
    {"atomic", atomic, 0},
    {"branches", branches, 0},
    {"short-loop", short_loop, 0},
    {"transfer", transfer, 0},
    {"indexed-load", indexed_load, 0},
    {"float-load", float_load, 0},
    {"random-jump", random_jump, 0},
    {"random-branch", random_branch, 0},
    {0},
};
