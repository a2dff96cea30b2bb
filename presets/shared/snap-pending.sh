# shellcheck shell=sh
#include warn
snap_pending() {
  installed=$(LANGUAGE=C LC_ALL=C LC_MESSAGES=C LANG=C snap list) && out=$(snap refresh --list) || return
  printf '%s\n' "$out" | sed 1d | while read -r name version _; do
    if printf '%s\n' "$installed" | grep -Eq "^$name .*[ ,]held(,[^ ]*)?\$"; then
      warn "$name is held: to free it, type \`sudo snap refresh --unhold $name\`"
    else
      echo "$name -> $version"
    fi
  done
}
