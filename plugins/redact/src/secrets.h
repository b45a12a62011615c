#ifndef SECRETS_H
#define SECRETS_H

#include "tenterhook.h"
#include <string.h>
#include <wasm_simd128.h>

// Told of each secret, from left to right, as offsets into the text.
typedef void on_secret(size_t from, size_t to);

// Finds secrets in plain text.
void find_secrets(th_str text, on_secret *found);

// The length from which a value under this name counts as a secret, or 0 if the name is harmless.
size_t secret_length_for(th_str name);

// Whether a value only stands for a secret, as `${TOKEN}` and `<password>` do.
bool is_placeholder(th_str value);

static inline bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }
static inline bool is_letter(char c) { return (unsigned char)((c | 32) - 'a') < 26; }
static inline bool is_alnum(char c) { return is_letter(c) || is_digit(c); }
static inline bool is_word(char c) { return is_alnum(c) || c == '_' || c == '-'; }

static inline v128_t is_byte(v128_t bytes, char c) { return wasm_i8x16_eq(bytes, wasm_i8x16_splat(c)); }

// Sixteen bytes of the text, with zeros past its end.
static inline v128_t load_block(th_str text, size_t at) {
  if (at + 16 <= text.len) return wasm_v128_load(text.ptr + at);
  static char last[16];
  wasm_v128_store(last, wasm_i8x16_splat(0));
  memcpy(last, text.ptr + at, text.len - at);
  return wasm_v128_load(last);
}

#endif
