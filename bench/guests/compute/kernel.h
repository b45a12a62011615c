// Each kernel does the same work every time, and returns a checksum of it.
#include <stdint.h>

__attribute__((noinline)) static uint32_t kernel(void);

// Repeats the kernel, so that the cost of a call from the host does not count.
__attribute__((export_name("run"))) uint32_t run(uint32_t times) {
  uint32_t checksum = 0;
  while (times-- > 0) checksum = kernel();
  return checksum;
}

static inline uint32_t next_random(uint32_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 17;
  return *state ^= *state << 5;
}
