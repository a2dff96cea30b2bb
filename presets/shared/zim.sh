# shellcheck shell=sh
#include warn
#include zsh-ask
# zim_each ACTION: prints a line per module. Zim exits 0 whatever befalls them, but starts the line with ) or x.
zim_each() {
  out=$(GIT_TERMINAL_PROMPT=0 NO_COLOR=1 zsh_run "zimfw $1 -v" 2>&1)
  code=$?
  # shellcheck disable=SC2016
  printf '%s\n' "$out" | sed -n 's/^x \(.*\)/\1: to see why, type `zimfw update`/p; s/^) \(.*\): Skipping frozen.*/\1 is frozen: take --frozen off its line in .zimrc/p' |
    while IFS= read -r line; do warn "$line"; done
  printf '%s\n' "$out"
  [ $code = 0 ] && printf '%s\n' "$out" | awk '/^x / { bad = 1 } /^\) [^\/]/ && !/: Skipping / { good = 1 } END { exit bad && !good }'
}
