# shellcheck shell=sh disable=SC2034,SC2154
#include each-of
#include cutoff
[ -z "$cutoff" ] || export UV_EXCLUDE_NEWER="$cutoff"
programs=$(pipxu list) || exit
names=$(printf '%s\n' "$programs" | cut -d : -f 1)
check() {
  index=$(printf '%s\n' "$programs" | sed -n "s/^$1:.* url=\"\([^\"]*\)\".*/\1/p")
  out=$(pipxu runpip "$1" -- list --outdated --no-cache --exclude-editable ${index:+--index-url "$index"}) &&
    printf '%s\n' "$out" | awk -v name="$1" '$1 == name { print $1, $2, "->", $3 }'
}
retype='pipxu upgrade'
plan() { each_of "$names" check; }
