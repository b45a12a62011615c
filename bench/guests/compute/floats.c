// Sixteen bodies under gravity for 500 steps. Most results are stored, so most must be checked for NaN.
#include "kernel.h"

#define BODIES 16

static struct { double position[3], velocity[3], mass; } bodies[BODIES];

static void advance(double time) {
  for (int i = 0; i < BODIES; i++) {
    for (int j = i + 1; j < BODIES; j++) {
      double apart[3], squared = 0.01;
      for (int k = 0; k < 3; k++) apart[k] = bodies[i].position[k] - bodies[j].position[k], squared += apart[k] * apart[k];
      double pull = time / (squared * __builtin_sqrt(squared));
      for (int k = 0; k < 3; k++) {
        bodies[i].velocity[k] -= apart[k] * bodies[j].mass * pull;
        bodies[j].velocity[k] += apart[k] * bodies[i].mass * pull;
      }
    }
  }
  for (int i = 0; i < BODIES; i++)
    for (int k = 0; k < 3; k++) bodies[i].position[k] += time * bodies[i].velocity[k];
}

static uint32_t kernel(void) {
  uint32_t seed = 1;
  for (int i = 0; i < BODIES; i++) {
    bodies[i].mass = 1 + next_random(&seed) % 10;
    for (int k = 0; k < 3; k++) bodies[i].position[k] = next_random(&seed) % 2000 / 100.0, bodies[i].velocity[k] = 0;
  }
  for (int step = 0; step < 500; step++) advance(0.01);
  return (int32_t)(bodies[0].position[0] * 1e6);
}
