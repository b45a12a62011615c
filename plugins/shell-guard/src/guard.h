#ifndef GUARD_H
#define GUARD_H

#include "tenterhook.h"

// How far scripts, or the JSON around them, may nest.
enum { DEEPEST = 24 };

// A list of shell words, with their quoting removed.
typedef struct {
  const th_str *at;
  size_t count;
} words;

// What a command reads from the pipe before it, or from a here-document.
typedef struct {
  // Downloaded or decoded, so that nobody can have read it.
  bool unseen;
  th_str text;
} stream;

// Why the payload is refused. The first refusal stands, and ends the search.
extern th_str refusal;
void refuse(th_str what, th_str why);

// Checks every command of a script. Tells whether its output may be unseen text.
bool check_script(th_str script);
// Checks one command, and tells what it writes. `unseen_word` says that a substitution in it gives unseen text.
stream check_command(words command, stream input, bool unseen_word);
void check_write(th_str path);

// The paths that matter. A relative path is read from the folder of the last `cd`, if there was one.
extern th_str current_folder;
th_str resolve(th_str path);
bool is_vital_folder(th_str path);
bool is_disk(th_str path);
bool is_account_file(th_str path);

// Whether the word is in a list such as "sh bash zsh".
bool is_one_of(th_str word, const char *list);

static inline th_str after(th_str text, size_t count) { return th_slice(text, count, text.len); }
static inline words skip(words list, size_t count) {
  return count < list.count ? (words){list.at + count, list.count - count} : (words){list.at, 0};
}
static inline void push_word(th_buffer *list, th_str word) { th_append(list, (th_str){(char *)&word, sizeof word}); }
static inline words words_in(th_buffer list) { return (words){(const th_str *)list.text.ptr, list.text.len / sizeof(th_str)}; }

#endif
