// Without arguments, ten functions that each miss often, on one thread. With one, threads that queue for a lock.
#include <cstddef>
#include <mutex>
#include <thread>
#include <vector>

using Numbers = std::vector<unsigned>;

template <int Stride> [[gnu::noinline]] unsigned scan(Numbers &numbers, unsigned state) {
  for (std::size_t step = 0; step < 150000 + 1000 * Stride; step++) {
    state = state * 1664525 + 1013904223;
    unsigned &number = numbers[(Stride % 2 ? step * Stride : state >> 8) % numbers.size()];
    if (Stride % 3 == 0) number = state;
    else state += number & 1;
  }
  if constexpr (Stride > 1) state = scan<Stride - 1>(numbers, state) + 1;
  return state;
}

[[gnu::noipa]] unsigned long long operator""_rounds(unsigned long long rounds) {
  unsigned long long state = rounds;
  while (rounds-- > 0) state = state * 1664525 + 1013904223;
  return state;
}

template <typename Count> struct Tally {
  static inline std::mutex lock;
  [[gnu::noipa]] static void add(Count &total) {
    for (int turn = 0; turn < 300; turn++) {
      std::lock_guard guard(lock); // locked
      total += 1000_rounds;
    }
  }
};

int main(int argc, char **) {
  if (argc == 1) {
    Numbers numbers(1 << 16);
    return scan<10>(numbers, 1) == 0;
  }
  unsigned long total = 0;
  std::thread other([&] { Tally<unsigned long>::add(total); });
  Tally<unsigned long>::add(total);
  other.join();
}
