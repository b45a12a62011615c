// What makes one command dangerous.
#include "guard.h"
#include <string.h>

#define SHELLS "sh bash zsh dash ksh ash fish su"
#define INTERPRETERS "python python3 perl ruby node php"
#define KEYWORDS "if then else elif while until do ! { }"

// Programs that run the rest of their line: their options that take a value, and how many operands come first.
static const struct {
  const char *names;
  const char *valued;
  size_t operands;
} WRAPPERS[] = {
    {"sudo doas", "-u -g -h -p -C -D -R -T -U --user --group --chdir", 0},
    {"env", "-u -C --unset --chdir", 0},
    {"nice ionice", "-n -c", 0},
    {"timeout", "-s -k --signal --kill-after", 1},
    {"xargs", "-n -I -P -L -d -a -s", 0},
    {"command builtin exec nohup setsid stdbuf time busybox", "", 0},
};

bool is_one_of(th_str word, const char *list) {
  for (size_t same = 0; word.len > 0; list++) {
    for (same = 0; same < word.len && *list > ' ' && *list == word.ptr[same]; list++) same++;
    if (same == word.len && *list <= ' ') return true;
    while (*list > ' ') list++;
    if (*list == 0) break;
  }
  return false;
}

static th_str joined(words list) {
  th_buffer text = {0};
  for (size_t i = 0; i < list.count; i++) {
    if (i > 0) th_append(&text, TH(" "));
    th_append(&text, list.at[i]);
  }
  return text.text;
}

static bool is_option(th_str word) { return word.len > 0 && word.ptr[0] == '-'; }

static bool has_word(words list, const char *wanted) {
  for (size_t i = 0; i < list.count; i++) {
    if (is_one_of(list.at[i], wanted)) return true;
  }
  return false;
}

// Whether a group of short options, such as `-rf`, holds the letter.
static bool has_letter(th_str word, char letter) {
  return word.len > 1 && is_option(word) && word.ptr[1] != '-' && memchr(word.ptr, letter, word.len) != NULL;
}

static bool has_option(words list, char letter, th_str long_form) {
  for (size_t i = 0; i < list.count && !th_equals(list.at[i], TH("--")); i++) {
    // A long option may be cut short.
    if (has_letter(list.at[i], letter) || (list.at[i].len > 2 && th_starts_with(long_form, list.at[i]))) return true;
  }
  return false;
}

static bool any(words list, bool (*test)(th_str)) {
  for (size_t i = 0; i < list.count; i++) {
    if (!is_option(list.at[i]) && test(list.at[i])) return true;
  }
  return false;
}

static th_str program_of(words command) {
  size_t from = command.at[0].len;
  while (from > 0 && command.at[0].ptr[from - 1] != '/') from--;
  return after(command.at[0], from);
}

// The command itself, without the assignments, keywords and wrappers before it.
static words unwrapped(words command) {
  const size_t known = sizeof WRAPPERS / sizeof *WRAPPERS;
  while (command.count > 0) {
    if (is_one_of(command.at[0], KEYWORDS) || memchr(command.at[0].ptr, '=', command.at[0].len) != NULL) {
      command = skip(command, 1);
      continue;
    }
    th_str program = program_of(command);
    size_t kind = 0;
    while (kind < known && !is_one_of(program, WRAPPERS[kind].names)) kind++;
    if (kind == known || (th_equals(program, TH("command")) && has_word(command, "-v -V"))) break;
    command = skip(command, 1);
    while (command.count > 0 && is_option(command.at[0])) {
      command = skip(command, is_one_of(command.at[0], WRAPPERS[kind].valued) ? 2 : 1);
    }
    command = skip(command, WRAPPERS[kind].operands);
  }
  return command;
}

static bool is_main_branch(th_str word) { return is_one_of(word, "main master HEAD:main HEAD:master"); }

static const char *danger_of(th_str program, words args) {
  if (th_equals(program, TH("rm"))) {
    bool recursive = has_option(args, 'r', TH("--recursive")) || has_option(args, 'R', TH("--recursive"));
    if (recursive && any(args, is_vital_folder)) return "would delete the system or a home folder";
    if (any(args, is_account_file)) return "would delete the system's accounts";
  } else if (th_equals(program, TH("find"))) {
    bool deletes = has_word(args, "-delete") || (has_word(args, "-exec -execdir") && has_word(args, "rm /bin/rm shred"));
    bool narrowed = has_word(args, "-name -iname -path -ipath -regex -mtime -mmin -newer -size -empty -user");
    if (deletes && !narrowed && is_vital_folder(args.at[0])) return "would delete the system or a home folder";
  } else if (is_one_of(program, "chmod chown chgrp")) {
    if (has_option(args, 'R', TH("--recursive")) && any(args, is_vital_folder)) {
      return "would change who may use the system or a home folder";
    }
  } else if (th_equals(program, TH("mv"))) {
    bool sources_first = args.count > 1 && !has_option(args, 't', TH("--target-directory"));
    if (sources_first && any((words){args.at, args.count - 1}, is_vital_folder)) return "would move the system or a home folder";
  } else if (th_starts_with(program, TH("mkfs")) || is_one_of(program, "mke2fs mkswap wipefs blkdiscard shred")) {
    if (any(args, is_disk)) return "would erase a disk";
  } else if (is_one_of(program, "shutdown reboot halt poweroff")) {
    if (!has_word(args, "-c --help")) return "would stop the machine";
  } else if (is_one_of(program, "systemctl init")) {
    if (args.count > 0 && has_word((words){args.at, 1}, "poweroff reboot halt 0 6")) return "would stop the machine";
  } else if (th_equals(program, TH("kill"))) {
    if (args.count > 1 && has_word(skip(args, 1), "-1") && !has_word(args, "-l")) return "would end every process";
  } else if (th_equals(program, TH("git")) && has_word(args, "push")) {
    bool forced = has_word(args, "-f --force -uf -fu") && any(args, is_main_branch);
    if (forced || has_word(args, "+main +master")) return "would overwrite the history of the main branch";
  }
  return NULL;
}

static void check_written_files(th_str program, words args) {
  for (size_t i = 0; i < args.count; i++) {
    if (th_equals(program, TH("dd"))) {
      if (th_starts_with(args.at[i], TH("of="))) check_write(after(args.at[i], 3));
    } else if (i + 1 == args.count || !th_equals(program, TH("cp"))) {
      check_write(args.at[i]);
    }
  }
}

// Checks the code that a shell or an interpreter is given, and tells whether nobody can have read it.
static bool runs_unseen_code(th_str program, words args, stream input, bool unseen_word) {
  bool is_shell = is_one_of(program, SHELLS);
  if (is_one_of(program, "eval source .")) {
    if (program.ptr[0] == 'e') check_script(joined(args));
    return unseen_word;
  }
  if (!is_shell && !is_one_of(program, INTERPRETERS)) return false;
  for (size_t i = 0; is_shell && i + 1 < args.count; i++) {
    if (!has_letter(args.at[i], 'c')) continue;
    th_str script = args.at[i + 1 + (i + 2 < args.count && is_option(args.at[i + 1]))];
    check_script(script);
    return unseen_word && th_starts_with(script, TH("$(...)"));
  }
  size_t operand = 0;
  while (operand < args.count && is_option(args.at[operand]) && !is_one_of(args.at[operand], "- -s")) {
    if (th_starts_with(args.at[operand++], TH("-m")) && !is_shell) return false;
  }
  if (operand < args.count && !is_one_of(args.at[operand], "- -s /dev/stdin")) {
    return unseen_word && th_equals(args.at[operand], TH("$(...)"));
  }
  if (is_shell) check_script(input.text);
  return input.unseen || unseen_word;
}

stream check_command(words written, stream input, bool unseen_word) {
  words command = unwrapped(written);
  if (command.count == 0) return input;
  th_str program = program_of(command);
  words args = skip(command, 1);
  const char *danger = danger_of(program, args);
  if (runs_unseen_code(program, args, input, unseen_word) || (unseen_word && th_equals(program, TH("$(...)")))) {
    danger = "would run downloaded or decoded code unread";
  }
  if (danger != NULL) refuse(joined(written), th_text(danger));
  if (is_one_of(program, "dd tee cp truncate")) check_written_files(program, args);
  if (is_one_of(program, "cd pushd")) current_folder = resolve(args.count > 0 ? args.at[args.count - 1] : TH("~"));
  if (is_one_of(program, "echo printf")) {
    return (stream){unseen_word, joined(skip(args, args.count > 0 && is_option(args.at[0])))};
  }
  bool decodes = is_one_of(program, "base64 xxd") && has_word(args, "-d -D --decode -r");
  return (stream){input.unseen || decodes || is_one_of(program, "curl wget"), input.text};
}
