# shellcheck shell=sh disable=SC2034,SC2154
#include volta-installed
#include each-of
#include is-newer
#include scratch
packages=$(installed) || exit
# `volta install` alone would reinstall what is current, downgrade what is ahead, and replace a link.
check() {
  [ ! -L "${VOLTA_HOME:-$HOME/.volta}/tools/image/packages/$1/lib/node_modules/$1" ] || return 0
  has=$(printf '%s\n' "$packages" | awk -v name="$1" '$1 == name { print $2 }')
  latest=$(volta run npm view --cache "$scratch" --fetch-retries 0 "$1" version) || return
  if is_newer "$latest" "$has"; then echo "$1 $has -> $latest"
  elif is_newer "$has" "$latest"; then warn "$1 $has is ahead of the latest, $latest: to follow its tag, type \`volta install $1@TAG\`"
  fi
}
retype='volta install'
plan() { each_of "$(printf '%s\n' "$packages" | cut -d ' ' -f 1)" check; }
