// A loop of equal items under TBB, whose idle threads pause, yield and steal. Items take two locks in either
// order.
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <cstdint>
#include <cstdio>
#include <mutex>

int main() {
  const int threads = 4;
  tbb::global_control control(tbb::global_control::max_allowed_parallelism, threads);
  std::mutex locks[2];
  uint64_t sum = 0;
  tbb::task_arena(threads).execute([&] {
    for (int round = 0; round < 3; round++) {
      tbb::parallel_for(0, 256, [&](int item) {
        uint64_t state = item + round + 1;
        for (int step = 0; step < 2000; step++) state = state * 6364136223846793005u ^ state >> 29;
        std::scoped_lock both(locks[item % 2], locks[1 - item % 2]);
        sum += state;
      });
    }
  });
  std::printf("%lu\n", sum);
}
