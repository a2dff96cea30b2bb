# shellcheck shell=sh
#include wait-while
# wait_for_file_lock WHO FILE: while some process has FILE locked. Only Linux can tell.
wait_for_file_lock() { wait_while "$1" is_write_locked "$2"; }
is_write_locked() { [ -e /proc/locks ] && [ -e "$1" ] && grep -q " WRITE .*:$(stat -L -c %i "$1") " /proc/locks; }
