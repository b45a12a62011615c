// Which names hold secrets, and which values are not secrets even there.
#include "secrets.h"

// Endings of names, compared without case, `_`, `-` and `.`. A short value under "token" is seldom a credential.
static const struct {
  th_str ending;
  size_t shortest;
} NAMES[] = {
    {TH("password"), 1},  {TH("passwd"), 1},     {TH("passphrase"), 1}, {TH("secret"), 1},
    {TH("token"), 8},     {TH("apikey"), 4},     {TH("accesskey"), 4},  {TH("secretkey"), 4},
    {TH("privatekey"), 4}, {TH("accountkey"), 4}, {TH("authorization"), 8},
};

static bool ends_with(th_str name, th_str ending) {
  size_t at = name.len;
  for (size_t left = ending.len; left > 0; left--) {
    if (at > 0 && (name.ptr[at - 1] == '_' || name.ptr[at - 1] == '-' || name.ptr[at - 1] == '.')) at--;
    if (at == 0 || (name.ptr[--at] | 32) != ending.ptr[left - 1]) return false;
  }
  return true;
}

#define PAIR(first, second) ((first) << 8 | (second))

size_t secret_length_for(th_str name) {
  if (name.len < 5) return 0;
  // Nearly every name is ruled out by its last two letters, for a tenth of the fuel that the list takes.
  switch (PAIR((unsigned char)name.ptr[name.len - 2] | 32, (unsigned char)name.ptr[name.len - 1] | 32)) {
  case PAIR('r', 'd'):
  case PAIR('w', 'd'):
  case PAIR('s', 'e'):
  case PAIR('e', 't'):
  case PAIR('e', 'n'):
  case PAIR('e', 'y'):
  case PAIR('o', 'n'):
    break;
  default:
    return 0;
  }
  for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++) {
    if (ends_with(name, NAMES[i].ending)) return NAMES[i].shortest;
  }
  return 0;
}

static bool is_variable(th_str value) {
  for (size_t i = 1; i < value.len; i++) {
    if (value.ptr[i] != '_' && (value.ptr[i] < 'A' || value.ptr[i] > 'Z')) return false;
  }
  return value.len > 1 && value.ptr[0] == '$';
}

bool is_placeholder(th_str value) {
  static const th_str WORDS[] = {TH("true"), TH("false"), TH("null"),   TH("None"),   TH("nil"),
                                 TH("str"),  TH("string"), TH("String"), TH("undefined")};
  for (size_t i = 0; i < sizeof WORDS / sizeof *WORDS; i++) {
    if (th_equals(value, WORDS[i])) return true;
  }
  return is_variable(value) || th_starts_with(value, TH("${")) || th_starts_with(value, TH("$(")) ||
         th_starts_with(value, TH("{{")) || (th_starts_with(value, TH("<")) && value.ptr[value.len - 1] == '>');
}
