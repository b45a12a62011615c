// A recursive-descent JSON parser that builds a tree from a document of 600 records.
#include "kernel.h"

typedef struct Node {
  char kind;
  uint32_t key, value;
  struct Node *child, *next;
} Node;

static char text[131072], *end = text;
static Node nodes[16384], *unused;
static const char *at;

static void skip_space(void) {
  while (*at == ' ' || *at == '\n' || *at == '\t' || *at == '\r') at++;
}

static uint32_t parse_string(void) {
  uint32_t hash = 0;
  for (at++; *at != '"'; at++) {
    if (*at == '\\') at++;
    hash = hash * 31 + *at;
  }
  at++;
  return hash;
}

static Node *parse_value(void) {
  skip_space();
  Node *node = unused++, **link = &node->child;
  *node = (Node){.kind = *at};
  switch (*at) {
  case '{':
  case '[':
    do {
      at++;
      skip_space();
      if (*at == '}' || *at == ']') break;
      uint32_t key = 0;
      if (node->kind == '{') key = parse_string(), skip_space(), at++;
      *link = parse_value();
      (*link)->key = key;
      link = &(*link)->next;
      skip_space();
    } while (*at == ',');
    at++;
    break;
  case '"':
    node->value = parse_string();
    break;
  case 't':
  case 'f':
  case 'n':
    while (*at >= 'a' && *at <= 'z') at++;
    break;
  default:
    while (*at >= '0' && *at <= '9') node->value = node->value * 10 + (*at++ - '0');
  }
  return node;
}

static uint32_t checksum(const Node *node) {
  uint32_t sum = 0;
  for (; node; node = node->next) sum = sum * 7 + node->kind + node->key + node->value + checksum(node->child);
  return sum;
}

// Writes the pattern with random digits for each # and random letters for each @.
static void write(const char *pattern, uint32_t *seed) {
  for (; *pattern; pattern++) {
    if (*pattern != '#' && *pattern != '@') *end++ = *pattern;
    else for (int n = 1 + next_random(seed) % 9; n > 0; n--) *end++ = (*pattern == '#' ? '1' : 'a') + next_random(seed) % 9;
  }
}

static uint32_t kernel(void) {
  if (end == text) {
    uint32_t seed = 1;
    write("[", &seed);
    for (int i = 0; i < 600; i++)
      write("{\"id\": #, \"name\": \"@ \\\"@\\\"\", \"active\": true, \"tags\": [\"@\", \"@\"],\n"
            "  \"place\": {\"x\": #, \"y\": #, \"note\": null}},\n", &seed);
    write("{}]", &seed);
  }
  at = text, unused = nodes;
  return checksum(parse_value());
}
