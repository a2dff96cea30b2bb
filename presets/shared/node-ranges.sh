# shellcheck shell=sh
#include each-of
#include is-newer
#include warn-of-left
# For a manager that keeps each package within the range that it was installed with. It defines
# `installed`, $to_latest, and `table NAME`, which prints "name installed allowed latest",
# for all if NAME is empty. $cooling is its option for a cooldown, if one is to be kept.
names() { installed | cut -d ' ' -f 1; }
# Prints the upgrades to make, and warns of what is left.
plan() {
  rows=$(table '') || { all=$(names) && [ "$all" ] && rows=$(each_of "$all" table); } || return
  printf '%s\n' "$rows" | while read -r name has allowed latest; do
    if [ "${cooling-}" ] && is_newer "$has" "$allowed"; then continue; fi
    [ "$has" = "$allowed" ] || echo "$name $has -> $allowed"
    if is_newer "$latest" "$allowed"; then warn "$name is held at $allowed by its range: for $latest, type \`${to_latest:?} $name@latest\`"; fi
  done
}
upgrade() {
  if [ "${cooling-}" ]; then
    # What is installed may be too young itself, and is not to be touched.
    pending=$(PU_WARNINGS=/dev/null plan) && each_of "$(printf '%s\n' "$pending" | cut -d ' ' -f 1)" "${@}" "$cooling"
  else
    # One package that cannot be had stops them all, so then they go one by one.
    "${@}" || { PU_WARNINGS=/dev/null plan >/dev/null && all=$(names) && [ "$all" ] && each_of "$all" "${@}"; }
  fi || return
  left=$(plan) && warn_of_left "$left"
}
