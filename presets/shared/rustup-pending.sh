# shellcheck shell=sh
#include warn
# A rustup anywhere else belongs to a package manager.
[ "$(command -v rustup)" = "${CARGO_HOME:-$HOME/.cargo}/bin/rustup" ] && packaged='' || packaged=1
rustup_pending() {
  # 100 means that there are updates. It stops at the first thing that it cannot check.
  if out=$(rustup check) || [ $? = 100 ]; then :
  elif [ "$out" ]; then warn "Not everything could be checked: to see why, type \`rustup check\`"
  else return 1
  fi
  # Nightlies share a number, so theirs is followed by the date.
  printf '%s\n' "$out" | sed -n -E 's/nightly \([^ ]* ([^)]*)\)/nightly-\1/g; s/ \([^)]*\)//g; s/ - [Uu]pdate available *: */ /p' |
    awk -v packaged="$packaged" '$1 != "rustup" || !packaged'
}
