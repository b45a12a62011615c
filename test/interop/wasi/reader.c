// Reports what the C library sees of the granted folder, the environment and the clock.
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "tenterhook.h"

static const char *attempt(const char *path, const char *mode) { return fopen(path, mode) ? "opened" : "refused"; }

th_verdict plugin_run(th_event event) {
  char line[16] = "", names[64] = "";
  FILE *file = fopen("data/sub/../link", "r");
  if (!file) return th_abort(th_format("%s", strerror(errno)));
  fseek(file, 1, SEEK_SET);
  fgets(line, sizeof line, file);
  fclose(file);

  DIR *folder = opendir("data");
  for (struct dirent *entry; (entry = readdir(folder));) {
    if (entry->d_name[0] != '.') strcat(strcat(names, entry->d_name), ",");
  }
  closedir(folder);

  struct stat facts;
  stat("data/large", &facts);
  size_t total = 0;
  static char block[65536];
  file = fopen("data/large", "r");
  for (size_t got; (got = fread(block, 1, sizeof block, file));) total += got;

  time_t before = time(NULL);
  sleep(86400);
  return th_modify(th_format("%s %s %lld %zu %s %s %s %s %s %lld", line, names, facts.st_size, total,
                             attempt("data/out", "r"), attempt("data/../secret", "r"), attempt("data/new", "w"),
                             getenv("TENTERHOOK_SEEN"), getenv("PATH") ? "leaked" : "hidden", time(NULL) - before));
}
