// Finds secrets in plain text. Every kind of secret has one of seven characters near its start, so the text is searched
// for those sixteen bytes at a time, and the rules run only there.
#include "secrets.h"

typedef struct {
  size_t from, to;
} span;

static const span NONE = {0, 0};

// How a credential begins, and how many characters must follow.
static const struct {
  th_str prefix;
  unsigned char rest;
  bool dotted;
} TOKENS[] = {
    {TH("AKIA"), 16},          {TH("ASIA"), 16},           {TH("AIza"), 35},           {TH("GOCSPX-"), 20},
    {TH("ghp_"), 30},          {TH("gho_"), 30},           {TH("ghu_"), 30},           {TH("ghs_"), 30, true},
    {TH("ghr_"), 30},          {TH("github_pat_"), 30},    {TH("glpat-"), 20, true},   {TH("npm_"), 36},
    {TH("pypi-AgE"), 30},      {TH("hf_"), 30},            {TH("sk-"), 32},            {TH("sk_live_"), 16},
    {TH("sk_test_"), 16},      {TH("rk_live_"), 16},       {TH("whsec_"), 24},         {TH("xoxb-"), 20},
    {TH("xoxp-"), 20},         {TH("xapp-"), 20},          {TH("eyJhbGci"), 20, true}, {TH("eyJ0eXAi"), 20, true},
    {TH("eyJraWQi"), 20, true},
};
enum { LONGEST_LEAD = 6, SHORTEST_TAIL = 16 };

static char char_at(th_str text, size_t at) { return at < text.len ? text.ptr[at] : 0; }
static th_str rest_of(th_str text, size_t at) { return th_slice(text, at, text.len); }
static bool is_quote(char c) { return c == '"' || c == '\'' || c == '`'; }
static bool ends_value(char c) { return (unsigned char)c <= ' ' || is_quote(c); }

static size_t after_spaces(th_str text, size_t at) {
  while (char_at(text, at) == ' ' || char_at(text, at) == '\t') at++;
  return at;
}

static size_t token_end(th_str text, size_t at, bool dotted) {
  while (is_word(char_at(text, at)) || (dotted && char_at(text, at) == '.' && is_word(char_at(text, at + 1)))) at++;
  return at;
}

static span token_around(th_str text, size_t anchor) {
  char far = char_at(text, anchor + SHORTEST_TAIL);
  if (anchor == 0 || !is_letter(text.ptr[anchor - 1]) || (!is_word(far) && far != '.')) return NONE;
  size_t from = anchor;
  for (; from > 0 && is_alnum(text.ptr[from - 1]); from--) {
    if (anchor - from == LONGEST_LEAD) return NONE;
  }
  // Most words end before the shortest credential would, which is far cheaper to see than that no prefix fits.
  if (token_end(th_slice(text, 0, anchor + SHORTEST_TAIL), anchor, true) < anchor + SHORTEST_TAIL - 1) return NONE;
  for (size_t i = 0; i < sizeof TOKENS / sizeof *TOKENS; i++) {
    if (TOKENS[i].prefix.ptr[0] != text.ptr[from] || !th_starts_with(rest_of(text, from), TOKENS[i].prefix)) continue;
    size_t body = from + TOKENS[i].prefix.len, to = token_end(text, body, TOKENS[i].dotted);
    return to - body >= TOKENS[i].rest ? (span){from, to} : NONE;
  }
  return NONE;
}

// A PEM block from its first line to its last, or to the end of a text that was cut short.
static span private_key_at(th_str text, size_t from) {
  size_t label = from + TH("-----BEGIN ").len, to = label;
  while (is_alnum(char_at(text, to)) || char_at(text, to) == ' ') to++;
  if (!th_contains(th_slice(text, label, to), TH("PRIVATE KEY"))) return NONE;
  while (to < text.len && !(text.ptr[to] == '-' && th_starts_with(rest_of(text, to), TH("-----END ")))) to++;
  if (to == text.len) return (span){from, to};
  for (to += 5; is_alnum(char_at(text, to)) || char_at(text, to) == ' ';) to++;
  while (char_at(text, to) == '-') to++;
  return (span){from, to};
}

static span bearer_at(th_str text, size_t anchor) {
  if (char_at(text, anchor + 6) != ' ' || !th_starts_with(rest_of(text, anchor), TH("Bearer "))) return NONE;
  size_t from = anchor + 7, to = from;
  for (char c; is_word(c = char_at(text, to)) || c == '.' || c == '~' || c == '+' || c == '/' || c == '=';) to++;
  return to - from >= 16 ? (span){from, to} : NONE;
}

// The password of scheme://user:password@host, given where the user begins.
static span url_password(th_str text, size_t at) {
  span found = NONE;
  for (char c; !ends_value(c = char_at(text, at)) && c != '/'; at++) {
    if (c == ':' && found.from == 0) found.from = at + 1;
    if (c == '@' && found.from != 0) found.to = at;
  }
  return found.to > found.from && !is_placeholder(th_slice(text, found.from, found.to)) ? found : NONE;
}

static span quoted_value(th_str text, size_t quote) {
  size_t to = quote + 1;
  for (; to < text.len && text.ptr[to] != text.ptr[quote] && text.ptr[to] != '\n' && text.ptr[to] != '\r'; to++) {
    if (text.ptr[to] == '\\' && to + 1 < text.len) to++;
  }
  return (span){quote + 1, to};
}

// A value with no quotes. After a space it may be source code, as in `token = read(file)`, which is left alone.
static span bare_value(th_str text, size_t from, bool spaced, bool in_query) {
  static const th_str SCHEMES[] = {TH("Bearer "), TH("bearer "), TH("Basic "), TH("Token "), TH("token ")};
  for (size_t i = 0; i < sizeof SCHEMES / sizeof *SCHEMES; i++) {
    if (th_starts_with(rest_of(text, from), SCHEMES[i])) from += SCHEMES[i].len;
  }
  size_t to = from;
  for (char c; !ends_value(c = char_at(text, to)) && !(in_query && (c == '&' || c == ';')); to++) {
    if (spaced && (c == '(' || c == '[' || c == '{')) return NONE;
  }
  while (to > from && (text.ptr[to - 1] == ',' || text.ptr[to - 1] == ';' || text.ptr[to - 1] == ')')) to--;
  return (span){from, to};
}

// Whether the name that ends here is one of several, as in a URL's query or a connection string.
static bool is_in_query(th_str text, size_t at) {
  while (at > 0 && is_word(text.ptr[at - 1])) at--;
  return at > 0 && (text.ptr[at - 1] == '?' || text.ptr[at - 1] == '&' || text.ptr[at - 1] == ';');
}

static span assigned_at(th_str text, size_t sign) {
  size_t name = sign, value = sign + 1;
  if (char_at(text, value) == '/' && char_at(text, value + 1) == '/' && text.ptr[sign] == ':') {
    return url_password(text, value + 2);
  }
  if (name > 0 && is_digit(text.ptr[name - 1])) return NONE;
  while (name > 0 && text.ptr[name - 1] == ' ') name--;
  if (name > 0 && is_quote(text.ptr[name - 1])) name--;
  size_t shortest = secret_length_for(th_slice(text, 0, name));
  if (shortest == 0 || char_at(text, value) == text.ptr[sign]) return NONE;
  if (char_at(text, value) == '=' || (text.ptr[sign] == '=' && char_at(text, value) == '>')) value++;
  size_t from = after_spaces(text, value);
  span found = is_quote(char_at(text, from)) ? quoted_value(text, from)
                                             : bare_value(text, from, from > value, is_in_query(text, name));
  th_str secret = th_slice(text, found.from, found.to);
  if (th_starts_with(secret, TH("-----BEGIN"))) return NONE;
  return secret.len >= shortest && !is_placeholder(secret) ? found : NONE;
}

static span secret_near(th_str text, size_t anchor) {
  char c = text.ptr[anchor];
  if (c == ':' || c == '=') return assigned_at(text, anchor);
  if (c != 'B') return token_around(text, anchor);
  if (anchor >= 5 && text.ptr[anchor - 1] == '-' && th_starts_with(rest_of(text, anchor - 5), TH("-----BEGIN "))) {
    return private_key_at(text, anchor - 5);
  }
  return bearer_at(text, anchor);
}

// A bit for each of the next sixteen bytes that is worth a closer look.
static unsigned anchors_at(th_str text, size_t at) {
  v128_t bytes = load_block(text, at);
  v128_t signs = is_byte(bytes, ':') | is_byte(bytes, '=') | is_byte(bytes, '_') | is_byte(bytes, '-');
  return wasm_i8x16_bitmask(signs | is_byte(bytes, 'B') | is_byte(bytes, 'I') | is_byte(bytes, 'J'));
}

void find_secrets(th_str text, on_secret *found) {
  size_t done = 0;
  for (size_t block = 0; block < text.len; block += 16) {
    for (unsigned anchors = anchors_at(text, block); anchors != 0; anchors &= anchors - 1) {
      size_t anchor = block + __builtin_ctz(anchors);
      if (anchor < done) continue;
      span secret = secret_near(text, anchor);
      if (secret.to == 0) continue;
      found(secret.from < done ? done : secret.from, secret.to);
      done = secret.to;
    }
  }
}
