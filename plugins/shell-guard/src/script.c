// Splits a script into commands and words as a shell does, without expanding variables or globs.
#include "guard.h"

typedef struct {
  th_str text;
  size_t at;
  // Whether a substitution in the current command gives unseen text.
  bool unseen_word;
  // Where the here-documents of the current line end, or 0.
  size_t documents_end;
} reader;

static bool read_commands(reader *in, char closer, stream flow);

static bool more(const reader *in) { return in->at < in->text.len && refusal.ptr == NULL; }
static char peek(const reader *in, size_t ahead) { return in->at + ahead < in->text.len ? in->text.ptr[in->at + ahead] : 0; }
static bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r'; }
static bool is_operator(char c) { return c == ';' || c == '&' || c == '|' || c == '(' || c == ')' || c == '<' || c == '>' || c == '\n'; }

static bool take(reader *in, char c) {
  if (peek(in, 0) != c) return false;
  in->at++;
  return true;
}

static size_t find(th_str text, size_t at, char c) {
  while (at < text.len && text.ptr[at] != c) at++;
  return at;
}

// Moves past the next `closer`, and gives what lay before it.
static th_str read_until(reader *in, char closer) {
  size_t from = in->at, to = find(in->text, from, closer);
  in->at = to + (to < in->text.len);
  return th_slice(in->text, from, to);
}

// Checks `$(…)`, `<(…)` or backticks, if they begin here. Their output is unknown, so the word gets a stand-in.
static bool read_substitution(reader *in, th_buffer *word) {
  bool unseen = in->unseen_word;
  if (take(in, '`')) {
    unseen |= check_script(read_until(in, '`'));
  } else if (peek(in, 1) == '(') {
    in->at += 2;
    unseen |= read_commands(in, ')', (stream){0});
  } else {
    return false;
  }
  in->unseen_word = unseen;
  th_append(word, TH("$(...)"));
  return true;
}

// The inside of $'…', in which \x72 and \162 are both `r`.
static void read_escaped(reader *in, th_buffer *word) {
  while (more(in) && !take(in, '\'')) {
    char c = in->text.ptr[in->at++];
    if (c == '\\' && more(in)) {
      int base = take(in, 'x') ? 16 : 8, digits = 0;
      for (c = 0; digits < (base == 16 ? 2 : 3); digits++, in->at++) {
        unsigned digit = peek(in, 0) <= '9' ? peek(in, 0) - '0' : (peek(in, 0) | 32) - 'a' + 10;
        if (digit >= (unsigned)base) break;
        c = c * base + digit;
      }
      if (digits == 0 && more(in)) c = in->text.ptr[in->at++], c = c == 'n' ? '\n' : c == 't' ? '\t' : c;
    }
    th_append(word, (th_str){&c, 1});
  }
}

static bool is_plain(char c) { return c > '`' ? c != '|' : (c >= '*' && c <= ':') || (c >= '?' && c <= '[') || c < 0; }

static th_str read_word(reader *in) {
  size_t from = in->at;
  while (is_plain(peek(in, 0))) in->at++;
  // Most words have no quoting, and need no copy.
  if (peek(in, 0) == ' ' && in->at > from) return th_slice(in->text, from, in->at);
  th_buffer word = {0};
  th_append(&word, th_slice(in->text, from, in->at));
  for (bool quoted = false; more(in);) {
    char c = peek(in, 0);
    if ((c == '$' || c == '`' || (!quoted && (c == '<' || c == '>'))) && read_substitution(in, &word)) continue;
    if (!quoted && (is_blank(c) || is_operator(c))) break;
    from = in->at++;
    if (c == '"') {
      quoted = !quoted;
    } else if (c == '\'' && !quoted) {
      th_append(&word, read_until(in, '\''));
    } else if (c == '$' && !quoted && take(in, '\'')) {
      read_escaped(in, &word);
    } else if (c == '\\' && more(in)) {
      if (in->text.ptr[in->at++] != '\n') th_append(&word, th_slice(in->text, from + 1, in->at));
    } else {
      while (is_plain(peek(in, 0))) in->at++;
      th_append(&word, th_slice(in->text, from, in->at));
    }
  }
  return word.text;
}

// The lines after this one, up to the delimiter. They are data, unless a shell turns out to read them. Without the
// delimiter this was no here-document, but something like `$((1<<2))`.
static th_str read_document(reader *in, th_str delimiter) {
  size_t from = (in->documents_end != 0 ? in->documents_end : find(in->text, in->at, '\n')) + 1;
  for (size_t line = from, end; line < in->text.len; line = end + 1) {
    end = find(in->text, line, '\n');
    size_t start = line;
    while (start < end && in->text.ptr[start] == '\t') start++;
    if (!th_equals(th_slice(in->text, start, end), delimiter)) continue;
    in->documents_end = end;
    return th_slice(in->text, from, line);
  }
  return (th_str){0};
}

static void read_redirection(reader *in, stream *input) {
  bool writes = in->text.ptr[in->at++] == '>', document = !writes && take(in, '<'), string = document && take(in, '<');
  while (take(in, '>') || take(in, '|') || take(in, '&') || (document && take(in, '-'))) continue;
  while (is_blank(peek(in, 0))) in->at++;
  th_str word = read_word(in);
  if (writes) check_write(word);
  else if (document) input->text = string ? word : read_document(in, word);
}

// `name() { name | name & }` under any name, given where its `(` is.
static void check_fork_bomb(const reader *in, th_str name) {
  th_buffer body = {0}, bomb = {0};
  const th_str parts[] = {TH("(){"), name, TH("|"), name, TH("&")};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) th_append(&bomb, parts[i]);
  for (size_t at = in->at; at < in->text.len && body.text.len < bomb.text.len; at++) {
    if ((unsigned char)in->text.ptr[at] > ' ') th_append(&body, th_slice(in->text, at, at + 1));
  }
  if (th_equals(body.text, bomb.text)) refuse(bomb.text, TH("starts processes without end"));
}

// Reads one command's words and redirections, up to the operator that ends it.
static void read_command(reader *in, th_buffer *command, stream *input) {
  while (more(in)) {
    char c = peek(in, 0);
    if (is_blank(c) || (c == '&' && peek(in, 1) == '>')) {
      in->at++;
    } else if (c == '\\' && peek(in, 1) == '\n') {
      in->at += 2;
    } else if (c == '#') {
      in->at = find(in->text, in->at, '\n');
    } else if ((c == '<' || c == '>') && peek(in, 1) != '(') {
      read_redirection(in, input);
    } else if (is_operator(c) && c != '<' && c != '>') {
      return;
    } else if (c >= '0' && c <= '9' && (peek(in, 1) == '>' || peek(in, 1) == '<')) {
      in->at++;
    } else {
      push_word(command, read_word(in));
    }
  }
}

static bool read_commands(reader *in, char closer, stream flow) {
  static int depth;
  if (++depth > DEEPEST) refuse(after(in->text, in->at), TH("is nested too deeply to check"));
  bool unseen = false;
  th_buffer command = {0};
  while (more(in)) {
    command.text.len = 0;
    in->unseen_word = false;
    read_command(in, &command, &flow);
    words list = words_in(command);
    flow = check_command(list, flow, in->unseen_word);
    if (list.count > 0 && peek(in, 0) == '(') check_fork_bomb(in, list.at[list.count - 1]);
    unseen |= flow.unseen;
    if (!more(in)) break;
    char sign = in->text.ptr[in->at++];
    if (sign == closer) break;
    if (sign == '(') flow.unseen |= read_commands(in, ')', flow);
    else if (sign == '|' && !take(in, '|')) take(in, '&');
    else if (sign != '\n' || list.count > 0) flow = (stream){0};
    if (sign == '\n' && in->documents_end > in->at) in->at = in->documents_end;
    if (sign == '\n') in->documents_end = 0;
  }
  depth--;
  return unseen;
}

bool check_script(th_str script) { return read_commands(&(reader){.text = script}, 0, (stream){0}); }
