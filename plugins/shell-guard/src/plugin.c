// Refuses shell commands that wreck a machine. This file finds the commands in a payload.
#include "guard.h"

#define COMMAND_KEYS "command cmd"
#define ENVELOPE_KEYS "input args arguments tool_input params function"

th_str refusal;

void refuse(th_str what, th_str why) {
  enum { LONGEST_QUOTED = 120 };
  if (refusal.ptr != NULL) return;
  th_buffer reason = {0};
  th_append(&reason, TH("`"));
  // A reason must be UTF-8, which a payload need not be.
  for (size_t i = 0; i < what.len && i < LONGEST_QUOTED; i++) {
    th_append(&reason, what.ptr[i] >= ' ' && what.ptr[i] <= '~' ? th_slice(what, i, i + 1) : TH("?"));
  }
  th_append(&reason, what.len > LONGEST_QUOTED ? TH("...` ") : TH("` "));
  th_append(&reason, why);
  refusal = reason.text;
}

static size_t string_end(th_str json, size_t at) {
  while (at < json.len && json.ptr[at] != '"') at += json.ptr[at] == '\\' ? 2 : 1;
  return at < json.len ? at : json.len;
}

// Reads a JSON string's escapes. No rule tells non-ASCII characters apart, so an escaped one becomes `?`.
static th_str decoded(th_str raw) {
  char *text = th_alloc(raw.len);
  size_t length = 0;
  for (size_t at = 0; at < raw.len; at++) {
    char c = raw.ptr[at];
    if (c == '\\' && at + 1 < raw.len) {
      c = raw.ptr[++at];
      if (c == 'u' && at + 4 < raw.len) {
        unsigned code = 0;
        for (int digit = 0; digit < 4; digit++) at++, code = code << 4 | ((raw.ptr[at] & 15) + (raw.ptr[at] > '9') * 9);
        c = code < 128 ? code : '?';
      } else {
        c = c == 'n' ? '\n' : c == 't' ? '\t' : c == 'r' ? '\r' : c == 'b' ? '\b' : c == 'f' ? '\f' : c;
      }
    }
    text[length++] = c;
  }
  return (th_str){text, length};
}

typedef struct {
  th_str text;
  size_t at;
} json;

// Reads the next string, still escaped, or the next bracket, colon or comma. Gives its first character, or 0 at the end.
static char next_token(json *in, th_str *string) {
  while (in->at < in->text.len && refusal.ptr == NULL) {
    char c = in->text.ptr[in->at++];
    if (c == '"') {
      *string = th_slice(in->text, in->at, string_end(in->text, in->at));
      in->at += string->len + 1;
    }
    if (c == '"' || c == ':' || c == '{' || c == '}' || c == '[' || c == ']' || c == ',') return c;
  }
  return 0;
}

static bool opens(char token) { return token == '{' || token == '['; }
static bool closes(char token) { return token == '}' || token == ']' || token == 0; }

static void skip_container(json *in) {
  th_str ignored;
  for (size_t depth = 1; depth > 0;) {
    char token = next_token(in, &ignored);
    depth += opens(token) - closes(token);
  }
}

static void check_with_arguments(th_str program, words arguments) {
  th_buffer command = {0};
  push_word(&command, program);
  for (size_t i = 0; i < arguments.count; i++) push_word(&command, arguments.at[i]);
  check_command(words_in(command), (stream){0}, false);
}

static void check_payload(th_str payload, int depth);

// Checks an object or a list, from just inside its bracket. Every command in it counts, so a repeated key hides
// nothing. A list's strings are a program and its arguments, and are given back to go with a "command" beside them.
static words check_container(json *in, bool is_list, int depth) {
  if (depth > DEEPEST) refuse(TH("the JSON"), TH("is nested too deeply to check"));
  th_buffer items = {0};
  th_str string = {0}, program = {0};
  words arguments = {0};
  bool is_command = false, is_envelope = false;
  for (char token; !closes(token = next_token(in, &string));) {
    if (token == ':') {
      th_str key = decoded(string);
      is_command = is_one_of(key, COMMAND_KEYS);
      is_envelope = is_one_of(key, ENVELOPE_KEYS);
      continue;
    }
    if (token == ',') {
      is_command = is_envelope = false;
      continue;
    }
    if (opens(token) && (is_list || is_command || is_envelope)) {
      words inner = check_container(in, token == '[', depth + 1);
      if (is_envelope && inner.count > 0) arguments = inner;
    } else if (opens(token)) {
      skip_container(in);
    } else if (is_list) {
      push_word(&items, decoded(string));
    } else if (is_command) {
      check_script(program = decoded(string));
    } else if (is_envelope) {
      check_payload(decoded(string), depth + 1);
    }
    if ((is_command || is_envelope) && program.len > 0 && arguments.count > 0) check_with_arguments(program, arguments);
  }
  check_command(words_in(items), (stream){0}, false);
  return words_in(items);
}

// The first character that is not blank, from `at` on.
static size_t after_blanks(th_str text, size_t at) {
  while (at < text.len && (unsigned char)text.ptr[at] <= ' ') at++;
  return at;
}

// `{ ls; }` and `[ -d x ]` are shell, so the second character decides.
static bool looks_like_json(th_str text) {
  size_t first = after_blanks(text, 0), second = after_blanks(text, first + 1);
  if (second >= text.len) return false;
  char c = text.ptr[first], next = text.ptr[second];
  if (c == '"') return after_blanks(text, string_end(text, first + 1) + 1) >= text.len;
  if (c == '[') return next == '{' || (next == '"' && text.ptr[text.len - 1] == ']' && !th_contains(text, TH("\" ]")));
  return c == '{' && next == '"';
}

static void check_payload(th_str payload, int depth) {
  if (th_starts_with(payload, TH("\xEF\xBB\xBF"))) payload = after(payload, 3);
  if (!looks_like_json(payload)) {
    check_script(payload);
    return;
  }
  json in = {payload, 0};
  th_str string;
  for (char token; (token = next_token(&in, &string)) != 0;) {
    if (opens(token)) check_container(&in, token == '[', depth);
    else if (token == '"') check_script(decoded(string));
  }
}

th_verdict plugin_run(th_event event) {
  refusal = current_folder = (th_str){0};
  check_payload(event.payload, 0);
  return refusal.ptr == NULL ? th_proceed() : th_abort(refusal);
}
