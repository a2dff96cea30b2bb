# shellcheck shell=sh
#include mise-cooldown
#include try-each
# Asked for all tools at once, mise calls those that it cannot check up to date.
is_reachable() { latest=$(MISE_FETCH_REMOTE_VERSIONS_CACHE=0s MISE_MINIMUM_RELEASE_AGE=0s mise latest "$1") && [ "$latest" ]; }
retype='mise latest'
tools=$(mise ls --current --no-header) || exit
# shellcheck disable=SC2046
try_each is_reachable $(printf '%s\n' "$tools" | awk '!seen[$1]++ { print $1 }') || exit
# A range such as 22 is a choice of series; an exact version is a pin.
mise outdated --bump --no-header | awk '$2 == $3 "" && $4 != "[NONE]" { print $1 }' | while read -r tool; do
  warn "$tool is pinned: to move it, type \`mise upgrade --bump $tool\`"
done
