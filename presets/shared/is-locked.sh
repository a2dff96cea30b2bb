# shellcheck shell=sh
# Whether a process has a lock on one of these files, which may be closed to us. The kernel lists
# locks by the device of the mount, which on btrfs is not the one that stat gives.
is_locked() {
  for lock; do
    [ -e "$lock" ] && device=$(findmnt -fnr -d backward -o MAJ:MIN -T "$lock" 2>/dev/null) &&
      grep -qs "WRITE .* $(printf %02x:%02x "${device%:*}" "${device#*:}"):$(stat -c %i "$lock") " /proc/locks && return
  done
}
