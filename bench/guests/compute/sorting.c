// Quicksort of 20,000 random numbers, with insertion sort for short runs.
#include "kernel.h"

#define COUNT 20000

static uint32_t numbers[COUNT];

static void sort(uint32_t *items, int count) {
  while (count > 16) {
    uint32_t pivot = items[count / 2];
    int low = 0, high = count - 1;
    while (low <= high) {
      while (items[low] < pivot) low++;
      while (items[high] > pivot) high--;
      if (low > high) break;
      uint32_t kept = items[low];
      items[low++] = items[high];
      items[high--] = kept;
    }
    sort(items, high + 1);
    items += low, count -= low;
  }
  for (int i = 1; i < count; i++) {
    uint32_t item = items[i];
    int at = i;
    for (; at > 0 && items[at - 1] > item; at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

static uint32_t kernel(void) {
  uint32_t seed = 1, sum = 0;
  for (int i = 0; i < COUNT; i++) numbers[i] = next_random(&seed);
  sort(numbers, COUNT);
  for (int i = 0; i < COUNT; i += 100) sum = sum * 31 + numbers[i];
  return sum;
}
