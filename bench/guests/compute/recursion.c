// Fibonacci numbers the slow way: almost nothing but calls, which is the worst case for a meter.
#include "kernel.h"

static volatile uint32_t which = 26;

static uint32_t fibonacci(uint32_t n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

static uint32_t kernel(void) { return fibonacci(which); }
