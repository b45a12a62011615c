// Which paths a command must leave alone.
#include "guard.h"

#define SYSTEM_FOLDERS                                                                                                 \
  "~ /bin /boot /dev /etc /home /lib /lib32 /lib64 /opt /proc /root /sbin /srv /sys /usr /var /usr/bin /usr/lib "      \
  "/usr/local /usr/sbin /usr/share /var/lib /Applications /Library /System /Users ~/.ssh"

th_str current_folder;

static void add_segments(th_buffer *result, th_str path) {
  for (size_t from = 0, to = 0; from < path.len; from = ++to) {
    while (to < path.len && path.ptr[to] != '/') to++;
    th_str segment = th_slice(path, from, to);
    if (th_equals(segment, TH(".."))) {
      // The folder above a home holds every home.
      if (th_equals(result->text, TH("~"))) result->text.len = 0, th_append(result, TH("/home"));
      else while (result->text.len > 0 && result->text.ptr[--result->text.len] != '/') continue;
    } else if (segment.len > 0 && !th_equals(segment, TH("."))) {
      th_append(result, TH("/"));
      th_append(result, segment);
    }
  }
}

// Gives `/a/b` or `~/a` with no dots or doubled slashes, and the root as empty text. Missing if it cannot be known.
th_str resolve(th_str path) {
  size_t head = 0;
  while (head < path.len && path.ptr[head] != '/') head++;
  th_str base = head == 0 ? TH("") : current_folder;
  if (is_one_of(th_slice(path, 0, head), "~ ~root $HOME ${HOME} ${HOME:?}")) base = TH("~");
  else if (th_starts_with(path, TH("$"))) base.ptr = NULL;
  else head = 0;
  if (base.ptr == NULL || path.len == 0) return (th_str){0};
  th_buffer result = {0};
  th_append(&result, base);
  add_segments(&result, after(path, head));
  return result.text;
}

bool is_vital_folder(th_str written) {
  th_str path = resolve(written);
  if (path.ptr == NULL) return false;
  // All that is in a folder is as much as the folder.
  for (size_t end = path.len; end > 0 && (path.ptr[end - 1] == '*' || path.ptr[end - 1] == '.' || path.ptr[end - 1] == '/');) {
    if (path.ptr[--end] == '/') path.len = end;
  }
  size_t slashes = 0;
  for (size_t i = 0; i < path.len; i++) slashes += path.ptr[i] == '/';
  bool is_home = slashes == 2 && (th_starts_with(path, TH("/home/")) || th_starts_with(path, TH("/Users/")));
  return path.len == 0 || is_home || is_one_of(path, SYSTEM_FOLDERS);
}

bool is_disk(th_str written) {
  static const th_str DISKS[] = {TH("/dev/sd"),  TH("/dev/hd"),   TH("/dev/vd"),    TH("/dev/xvd"),    TH("/dev/nvme"),
                                 TH("/dev/md"),  TH("/dev/dm-"),  TH("/dev/disk"),  TH("/dev/rdisk"),  TH("/dev/mmcblk"),
                                 TH("/dev/mapper/")};
  th_str path = resolve(written);
  for (size_t i = 0; i < sizeof DISKS / sizeof *DISKS; i++) {
    if (th_starts_with(path, DISKS[i])) return true;
  }
  return false;
}

bool is_account_file(th_str path) { return is_one_of(resolve(path), "/etc/passwd /etc/shadow /etc/group /etc/sudoers"); }

void check_write(th_str path) {
  if (is_disk(path)) refuse(path, TH("is a disk, and would be overwritten"));
  if (is_account_file(path)) refuse(path, TH("holds the system's accounts, and would be changed"));
}
