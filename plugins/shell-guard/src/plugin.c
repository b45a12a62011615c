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

static void check_payload(th_str payload);

// Checks every command at the top of the JSON or inside envelopes, so that a repeated key hides nothing. A list of
// strings under a command's key, or "args" beside "command", is taken as a program and its arguments.
static void check_json(th_str json) {
  size_t depth = 0, open_depth = 0;
  th_str raw = {0}, program = {0};
  th_buffer argv = {0};
  bool is_command = false, is_envelope = true, in_argv = false;
  for (size_t at = 0; at < json.len && refusal.ptr == NULL; at++) {
    char c = json.ptr[at];
    if (c == '"') {
      size_t end = string_end(json, at + 1);
      raw = th_slice(json, at + 1, end);
      at = end;
      if (depth != open_depth) continue;
      if (in_argv) push_word(&argv, decoded(raw));
      else if (is_command) check_script(program = decoded(raw));
      else if (is_envelope) check_payload(decoded(raw));
    } else if (c == '{' || c == '[') {
      if (depth++ == open_depth && (is_command || is_envelope)) open_depth++;
      in_argv = c == '[' && depth == open_depth;
      if (in_argv && is_envelope && program.ptr != NULL) push_word(&argv, program);
      is_command = false;
      is_envelope = in_argv;
    } else if ((c == '}' || c == ']') && depth > 0) {
      if (depth-- == open_depth) open_depth--;
      if (in_argv) check_command(words_in(argv), (stream){0}, false);
      argv.text.len = 0;
      in_argv = false;
    } else if (c == ':' && depth == open_depth) {
      th_str key = decoded(raw);
      is_command = is_one_of(key, COMMAND_KEYS);
      is_envelope = is_one_of(key, ENVELOPE_KEYS);
    } else if (c == ',') {
      is_command = is_envelope = false;
    }
  }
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

static void check_payload(th_str payload) {
  if (th_starts_with(payload, TH("\xEF\xBB\xBF"))) payload = after(payload, 3);
  if (looks_like_json(payload)) check_json(payload);
  else check_script(payload);
}

th_verdict plugin_run(th_event event) {
  refusal = current_folder = (th_str){0};
  check_payload(event.payload);
  return refusal.ptr == NULL ? th_proceed() : th_abort(refusal);
}
