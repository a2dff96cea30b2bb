# shellcheck shell=sh
#include warn
# warn_of_left PENDING: what a plan still lists after the upgrade, unless it is known to have failed.
warn_of_left() {
  for name in $(printf '%s\n' "$1" | cut -d ' ' -f 1); do
    grep -qsF "$name failed" "$PU_WARNINGS" || warn "$name was not upgraded: see \`parallel-updater logs $PU_ID\`"
  done
}
