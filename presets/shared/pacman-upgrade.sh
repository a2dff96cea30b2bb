# shellcheck shell=sh
#include pacman-scratch
#include pacman-list
#include new-configs
#include pacman-wait
# After a failed -Syu: whether the cause is a third party's source, so that -Su can go on.
can_go_on() {
  [ $? = 1 ] && db=$(mktemp -d) || return
  fetch_scratch || stale=
  rm -rf "$db"
  [ -n "$stale" ]
}
pacman_aftercare() {
  pacman_list pacman -Qu | while read -r name _; do warn "$name was not upgraded; type \`sudo pacman -Syu\`"; done
  warn_of_new_configs '*.pacnew' "to merge it into yours, type \`sudo pacdiff\`"
}
