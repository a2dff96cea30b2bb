# shellcheck shell=sh
#include try-each
# shellcheck source=/dev/null
. "${SDKMAN_DIR:-$HOME/.sdkman}/bin/sdkman-init.sh"
[ -d "$SDKMAN_CANDIDATES_DIR" ] || exit
# `sdk upgrade` takes the server's default, even if that is older, or another vendor's or series' Java.
sdkman_offer() {
  have=$(basename "$(readlink "$SDKMAN_CANDIDATES_DIR/$1/current")")
  new=$(curl --fail --silent --show-error --location "$SDKMAN_CANDIDATES_API/candidates/default/$1") || return
  case $new in '' | *[!0-9A-Za-z.+_-]*) return 1 ;; "$have") return ;; esac
  if [ "$1" = java ] && [ "${have%%[.-]*}-${have##*-}" != "${new%%[.-]*}-${new##*-}" ]; then
    warn "java $have is not of the default's kind ($new), and stays: \`sdk list java\` shows what is newer"
  elif [ "$(printf '%s\n' "$have" "$new" | sort -V | tail -n 1)" != "$new" ]; then
    return
  elif [ -e "$SDKMAN_CANDIDATES_DIR/$1/$new" ]; then
    warn "$1 is kept at $have: to move it, type \`sdk default $1 $new\`"
  else
    "$action" "$1" "$have" "$new"
  fi
}
# sdkman_each FUNCTION: runs `FUNCTION NAME OLD NEW` for each SDK in use that has an upgrade.
sdkman_each() {
  action=$1
  set --
  for link in "$SDKMAN_CANDIDATES_DIR"/*/current; do
    [ ! -L "$link" ] || set -- "${@}" "$(basename "${link%/*}")"
  done
  try_each sdkman_offer "${@}"
}
