// Masks secrets in a payload. JSON is redacted string by string, after its escapes are read, so it stays valid and
// all else in it stays byte for byte. Anything else is redacted as plain text.
#include "secrets.h"

// The result so far: the payload up to `copied`, with masks in it.
static struct {
  th_str payload;
  bool is_json;
  th_buffer mask;
  th_buffer output;
  size_t copied;
} job;

// The JSON string being searched, as a place in the payload and the same place in its decoded text.
static struct {
  size_t raw, decoded;
} cursor;

static th_str mask(void) {
  if (job.mask.text.ptr != NULL) return job.mask.text;
  th_str wanted = th_or(th_config(TH("mask")), TH("[REDACTED]"));
  th_append(&job.mask, TH(""));
  for (size_t i = 0; i < wanted.len; i++) {
    unsigned char c = wanted.ptr[i];
    bool escaped = job.is_json && (c < ' ' || c == '"' || c == '\\');
    char escape[] = {'\\', 'u', '0', '0', '0' + (c >> 4), "0123456789abcdef"[c & 15]};
    th_append(&job.mask, escaped ? (th_str){escape, sizeof escape} : th_slice(wanted, i, i + 1));
  }
  return job.mask.text;
}

static void copy_up_to(size_t at) {
  th_append(&job.output, th_slice(job.payload, job.copied, at));
  job.copied = at;
}

static void hide(size_t from, size_t to) {
  copy_up_to(from);
  th_append(&job.output, mask());
  job.copied = to;
}

static size_t escape_length(const char *escape) { return escape[1] == 'u' ? 6 : 2; }

static size_t raw_offset(size_t decoded) {
  for (; cursor.decoded < decoded; cursor.decoded++) {
    const char *next = job.payload.ptr + cursor.raw;
    cursor.raw += *next == '\\' ? escape_length(next) : 1;
  }
  return cursor.raw;
}

static void hide_decoded(size_t from, size_t to) {
  size_t start = raw_offset(from);
  hide(start, raw_offset(to));
}

// Each escape becomes exactly one byte, which lets raw_offset find the way back. No rule tells non-ASCII ones apart.
static char unescaped(const char *escape) {
  switch (escape[1]) {
  case 'n':
    return '\n';
  case 'r':
    return '\r';
  case 't':
  case 'b':
  case 'f':
    return '\t';
  case 'u':
    if (escape[2] != '0' || escape[3] != '0') return (char)0x80;
    return (escape[4] & 15) << 4 | ((escape[5] & 15) + (is_digit(escape[5]) ? 0 : 9));
  default:
    return escape[1];
  }
}

// The next quote, backslash or line break, or the end of the payload.
static size_t next_special(size_t at) {
  for (; at < job.payload.len; at += 16) {
    v128_t bytes = load_block(job.payload, at);
    unsigned found = wasm_i8x16_bitmask(is_byte(bytes, '"') | is_byte(bytes, '\\') | is_byte(bytes, '\n'));
    if (found != 0) return at + __builtin_ctz(found);
  }
  return job.payload.len;
}

// Reads the string whose contents begin at `from`. Gives the place of its closing quote, or 0 if it has none.
static size_t read_string(size_t from, char *scratch, th_str *decoded) {
  const char *json = job.payload.ptr;
  size_t length = 0;
  for (size_t at = from, stop; (stop = next_special(at)) < job.payload.len && json[stop] != '\n';) {
    if (at == from && json[stop] == '"') {
      *decoded = th_slice(job.payload, from, stop);
      return stop;
    }
    memcpy(scratch + length, json + at, stop - at);
    length += stop - at;
    if (json[stop] == '"') {
      *decoded = (th_str){scratch, length};
      return stop;
    }
    if (stop + 1 == job.payload.len || (at = stop + escape_length(json + stop)) > job.payload.len) break;
    scratch[length++] = unescaped(json + stop);
  }
  return 0;
}

// The end of the number, `true`, `false` or `null` that begins here, or `at` if none does.
static size_t scalar_end(size_t at) {
  th_str rest = th_slice(job.payload, at, job.payload.len);
  if (is_letter(*rest.ptr)) {
    th_str word = *rest.ptr == 't' ? TH("true") : *rest.ptr == 'f' ? TH("false") : TH("null");
    return th_starts_with(rest, word) ? at + word.len : at;
  }
  for (char c; at < job.payload.len; at++) {
    if (!is_digit(c = job.payload.ptr[at]) && c != '.' && c != '-' && c != '+' && (c | 32) != 'e') break;
  }
  return at;
}

// False if the payload holds anything but JSON's tokens. Their order is not checked, so JSON Lines pass too.
static bool redact_json(void) {
  enum { SHORTEST_IN_TEXT = 8 };
  char *scratch = th_alloc(job.payload.len);
  th_str string = {0};
  size_t secret_from = 0;
  for (size_t at = 0, end; at < job.payload.len; at++) {
    switch (job.payload.ptr[at]) {
    case '"':
      if ((end = read_string(at + 1, scratch, &string)) == 0) return false;
      if (secret_from != 0 && string.len >= secret_from && !is_placeholder(string)) {
        hide(at + 1, end);
      } else if (string.len >= SHORTEST_IN_TEXT) {
        cursor.raw = at + 1;
        cursor.decoded = 0;
        find_secrets(string, hide_decoded);
      }
      at = end;
      secret_from = 0;
      break;
    case ':':
      secret_from = secret_length_for(string);
      break;
    case '{':
    case '}':
    case '[':
    case ']':
    case ',':
      secret_from = 0;
      break;
    case ' ':
    case '\n':
    case '\r':
    case '\t':
      break;
    default:
      if ((end = scalar_end(at)) == at) return false;
      if (secret_from != 0 && end - at >= secret_from && !is_letter(job.payload.ptr[at])) {
        copy_up_to(at);
        th_append(&job.output, TH("\""));
        hide(at, end);
        th_append(&job.output, TH("\""));
      }
      at = end - 1;
    }
  }
  return true;
}

static void start(th_str payload, bool is_json) { job = (typeof(job)){.payload = payload, .is_json = is_json}; }

th_verdict plugin_run(th_event event) {
  start(event.payload, true);
  if (!redact_json()) {
    start(event.payload, false);
    find_secrets(event.payload, hide);
  }
  if (job.copied == 0) return th_proceed();
  copy_up_to(event.payload.len);
  return th_modify(job.output.text);
}
