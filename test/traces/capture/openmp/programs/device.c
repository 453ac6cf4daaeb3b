// With LIBRARY, a libgomp that has a device. Without, a program that runs a region on it.
#include <assert.h>

#ifdef LIBRARY
int omp_get_num_devices(void) { return 1; }

// A device's code is found by the address of the host's, which this program gives as the region's only
// variable.
void GOMP_target_ext(int device, void *code, long count, void **addresses) {
  assert(count == 1 && addresses[0] == code);
}
#else
void GOMP_target_ext(int, void *, long, void **, long *, short *, unsigned, void **, void **);

int main(void) {
  for (int i = 0; i < 2; i++)
    GOMP_target_ext(0, main, 1, (void *[]){main}, (long[]){0}, (short[]){0}, 0, 0, 0);
}
#endif
