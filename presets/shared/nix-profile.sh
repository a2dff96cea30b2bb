# shellcheck shell=sh
#include warn
profile=~/.nix-profile
[ -e "$profile" ] || profile=${XDG_STATE_HOME:-$HOME/.local/state}/nix/profile
nix() { command nix --extra-experimental-features 'nix-command flakes' "${@}"; }
# Prints FLAKE#ATTRIBUTE of each package that can move.
nix_sources() {
  tr '}' '\n' <"$profile/manifest.json" | sed -n 's/.*"attrPath":"\([^"]*\)".*"originalUr[il]":"\([^"]*\)".*/\2#\1/p' |
    while read -r source; do
      if echo "$source" | grep -Eq '[0-9a-f]{40}|narHash='; then
        warn "$source is pinned: install it again without its revision"
      else
        echo "$source"
      fi
    done
}
