# shellcheck shell=sh
#include wait-while
# apt waits for only some of its locks, and apt-daily takes the others after boot.
apt_is_busy() {
  eval "$(apt-config shell lists Dir::State::Lists/d archives Dir::Cache::Archives/d status Dir::State::status/f)"
  # shellcheck disable=SC2154
  for lock in "$lists/lock" "$archives/lock" "${status%/*}/lock" "${status%/*}/lock-frontend"; do
    [ -e "$lock" ] && grep -qs "POSIX.*WRITE.*:$(stat -c %i "$lock") 0 EOF" /proc/locks && return
  done
}
wait_while "another apt or dpkg" apt_is_busy
