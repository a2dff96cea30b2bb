# shellcheck shell=sh
#include warn
# warn_each TEXT: a warning for each line of stdin, with TEXT after it.
warn_each() {
  while read -r subject; do [ -z "$subject" ] || warn "$subject $1"; done
}
