# shellcheck shell=sh disable=SC2034
#include bun-installed
#include node-ranges
#include keeps-cooldown
cooling=
if keeps_cooldown bun 1.3 bun --version; then cooling=--minimum-release-age=$PU_COOLDOWN; fi
to_latest='bun add -g'
table() {
  # Bun goes on past a package that it cannot look up, and asking for just one is no help.
  [ -z "$1" ] || return
  out=$(NO_COLOR=1 bun outdated --global --no-cache ${cooling:+"$cooling"} 2>&1) || {
    # It deletes its lockfile with the last package.
    case $out in *"missing lockfile"*) return 0 ;; esac
    errors=$(printf '%s\n' "$out" | sed -n 's/^error: //p')
    if [ -z "$errors" ] || [ "$(echo "$errors" | wc -l)" -ge "$(installed | grep -c ' [0-9]')" ]; then printf '%s\n' "$out" >&2; return 1; fi
    echo "$errors" | while read -r error; do warn "$error: if that package is gone for good, \`bun remove -g\` it"; done
  }
  printf '%s\n' "$out" | sed 's/│/|/g; s/@npm:[^ ]*//; s/ \*//g' | awk -F ' *[|] *' '$3 ~ /^[0-9]/ { sub(/ .*/, "", $2); print $2, $3, $4, $5 }'
}
