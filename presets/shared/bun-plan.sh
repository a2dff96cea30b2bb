# shellcheck shell=sh disable=SC2034
#include bun-installed
#include node-ranges
to_latest='bun add -g'
table() {
  # Bun goes on past a package that it cannot look up, and asking for just one is no help.
  [ -z "$1" ] || return
  out=$(NO_COLOR=1 bun outdated --global --no-cache 2>&1) || {
    errors=$(printf '%s\n' "$out" | sed -n 's/^error: //p')
    if [ -z "$errors" ] || [ "$(echo "$errors" | wc -l)" -ge "$(installed | grep -c ' [0-9]')" ]; then printf '%s\n' "$out" >&2; return 1; fi
    echo "$errors" | while read -r error; do warn "$error: if that package is gone for good, \`bun remove -g\` it"; done
  }
  printf '%s\n' "$out" | sed 's/│/|/g; s/@npm:[^ ]*//; s/ \*//g' | awk -F ' *[|] *' '$3 ~ /^[0-9]/ { sub(/ .*/, "", $2); print $2, $3, $4, $5 }'
}
