# shellcheck shell=sh
#include pacman-scratch
#include pacman-list
db=$(mktemp -d) || exit
trap 'rm -rf "$db"' EXIT
fetch_scratch || exit
# -Qu leaves out a package that another takes the place of.
targets=$(pacman -Sup --dbpath "$db" --print-format %r/%n 2>/dev/null | grep '^[^ :]*$')
# shellcheck disable=SC2086
[ -z "$targets" ] || { pacman -Q; LC_ALL=C pacman -Si --dbpath "$db" $targets; } | awk '
  NF == 2 && /^[^ ]/ { version[$1] = $2 }
  $1 == "Name" { name = $3 }
  $1 == "Replaces" && !(name in version) {
    for (i = 3; i <= NF; i++) { sub(/[<=>].*/, "", $i); if ($i in version) print $i, version[$i], "-> replaced by", name }
  }'
