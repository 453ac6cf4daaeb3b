// As names.c, with what C++ adds.
#include <cstdio>
#include <new>
#include <string>
#include <vector>

namespace grid {
template <typename T> struct Cell {
  static T shared;
  __attribute__((noinline)) bool operator<(const Cell &) const { return shared++; }
};
template <typename T> T Cell<T>::shared;
} // namespace grid

__attribute__((noinline)) void touch(const char *what, void *data, size_t size) {
  *(volatile char *)data = 1;
  printf("%s %lu %zu\n", what, (unsigned long)data, size);
}

int main(int argc, char **) {
  grid::Cell<long> cell;
  if (cell < cell) return 1;
  touch("shared", &cell.shared, sizeof(long));
  try {
    touch("too large", new char[(1UL << 60) + argc], 0);
  } catch (std::bad_alloc &) {
  }
  long *one = new long; // new
  touch("new", new (one) char, sizeof(long));
  std::vector<int> numbers(100); // vector
  touch("vector", numbers.data(), 400);
  std::string text(99 + argc, 'x'); // string
  touch("string", &text[0], 101);
}
