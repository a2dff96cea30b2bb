# shellcheck shell=sh
#include warn
# one_by_one 'WORD...' COMMAND [ARG...]: try_each for a command that has arguments of its own.
one_by_one() {
  words=$1 words_status=$((${#1} > 0))
  shift
  for word in $words; do
    if "${@}" "$word"; then
      words_status=0
    else
      warn "$word failed: to see why, type \`parallel-updater logs $PU_ID\`"
    fi
  done
  return "$words_status"
}
