# shellcheck shell=sh
#include keeps-cooldown
# uv records this with each program that it upgrades. A date would hold the program there for good.
if keeps_cooldown uv 0.11.4 uv --version; then export UV_EXCLUDE_NEWER="$PU_COOLDOWN seconds"; fi
# Prints the upgrades to make, and warns of what is left.
plan() {
  out=$(uv tool list --outdated --show-version-specifiers --no-cache --color never) || return
  printf '%s\n' "$out" | sed -n 's/^\([^- ][^ ]*\) v\([^ ]*\) \(\[required: \([^]]*\)] \)\{0,1\}.*latest: \([^]]*\)].*/\1 \2 \5 \4/p' |
    while read -r name has latest range; do
      allowed=$latest
      case $range in
        *://*) continue ;;
        *\<* | *[=~!]=*) allowed=$(echo "$name$range" | uv pip compile --quiet --no-deps --no-cache - | sed -n 's/^[^#]*==\([^ ]*\).*/\1/p') ;;
      esac
      [ "${allowed:=$has}" = "$has" ] || echo "$name $has -> $allowed"
      [ "$allowed" = "$latest" ] || warn "$name is held at $allowed by $range: for $latest, type \`uv tool install $name@latest\`"
    done
}
