// A backtracking regular-expression machine that looks for e-mail addresses and keys in 32 KiB of text.
#include "kernel.h"

typedef struct {
  enum { CHARACTER, RANGE, EITHER, JUMP, MATCH } op;
  int a, b;
} Step;

// [a-z]+@[a-z]+\.[a-z]+|sk-[0-9]+
Step program[] = {
    {EITHER, 1, 10}, {RANGE, 'a', 'z'}, {EITHER, 1, 3},    {CHARACTER, '@'},  {RANGE, 'a', 'z'}, {EITHER, 4, 6},
    {CHARACTER, '.'}, {RANGE, 'a', 'z'}, {EITHER, 7, 9},    {JUMP, 15},        {CHARACTER, 's'},  {CHARACTER, 'k'},
    {CHARACTER, '-'}, {RANGE, '0', '9'}, {EITHER, 13, 15}, {MATCH},
};

static char text[32768];

static const char *match(const char *at) {
  struct { int step; const char *at; } choices[256];
  int open = 0;
  for (int index = 0;;) {
    const Step *step = &program[index++];
    switch (step->op) {
    case CHARACTER:
      if (*at++ == step->a) continue;
      break;
    case RANGE:
      at++;
      if (at[-1] >= step->a && at[-1] <= step->b) continue;
      break;
    case EITHER:
      choices[open].step = step->b, choices[open++].at = at;
      index = step->a;
      continue;
    case JUMP:
      index = step->a;
      continue;
    case MATCH:
      return at;
    }
    if (open == 0) return 0;
    index = choices[--open].step, at = choices[open].at;
  }
}

static uint32_t kernel(void) {
  static const char *const words[] = {"the ", "request ", "was ", "sent ", "to ", "ann@example.org ", "with ", "sk-20391 ", "at 10:42, "};
  if (text[0] == 0) {
    uint32_t seed = 1;
    for (char *end = text; end < text + sizeof text - 32;)
      for (const char *word = words[next_random(&seed) % 9]; *word;) *end++ = *word++;
  }
  uint32_t sum = 0;
  for (const char *at = text; *at;) {
    const char *after = match(at);
    if (after) sum = sum * 31 + (after - at);
    at = after ? after : at + 1;
  }
  return sum;
}
