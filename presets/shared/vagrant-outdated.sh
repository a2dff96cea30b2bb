# shellcheck shell=sh
#include warn
# Leaves lines of NAME PROVIDER FROM -> TO in $boxes. Vagrant speaks only English, exits 0 when a
# catalog is out of reach, and calls an old version outdated though the newest is there too.
out=$(vagrant box outdated --global --no-color 2>&1) || { printf '%s\n' "$out" >&2; exit 1; }
dead=$(printf '%s\n' "$out" | awk -F "'" '/Error loading metadata/ { print $2 }')
case ${dead:+some}$out in some*' is up to date'* | some*' is outdated!'*) ;; some*) printf '%s\n' "$out" >&2; exit 1 ;; esac
for name in $dead; do warn "$name could not be checked: to see why, type \`vagrant box outdated --global\`"; done
# shellcheck disable=SC2034
boxes=$(printf '%s\n' "$out" | awk -F "'" '
  / is up to date/ { current[$2 " " $4] }
  / is outdated!/ && !(($2 " " $4) in move) { split($5, word, " "); sub(/\.$/, "", word[4]); move[$2 " " $4] = word[4] " -> " word[6] }
  END { for (box in move) if (!(box in current)) print box, move[box] }' | sort)
