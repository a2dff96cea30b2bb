# shellcheck shell=sh
#include warn
# pacman_list PROGRAM -Qu...: prints the upgrades, and warns of those that are held. -Qu exits 1
# both for "none" and for a failure; only a failure says anything.
pacman_list() {
  out=$(LC_ALL=C "${@}" --color never 2>&1) || [ "$?:$out" = 1: ] || { printf '%s\n' "$out" >&2; return 1; }
  printf '%s\n' "$out" | while read -r name old arrow new note; do
    [ "$arrow" = "->" ] || continue
    if [ "$note" = "[ignored]" ]; then
      warn "$name is held by IgnorePkg or IgnoreGroup in /etc/pacman.conf; take it out there to let it upgrade"
    else
      echo "$name $old -> $new"
    fi
  done
}
