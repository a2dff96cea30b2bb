# shellcheck shell=sh
#include wait-while
#include is-locked
# apt waits for only some of its locks, and apt-daily takes the others after boot.
eval "$(apt-config shell lists Dir::State::Lists/d archives Dir::Cache::Archives/d status Dir::State::status/f)"
# shellcheck disable=SC2154
wait_while "another apt or dpkg" is_locked "$lists/lock" "$archives/lock" "${status%/*}/lock" "${status%/*}/lock-frontend"
