# shellcheck shell=sh
#include try-each
# each_extension FUNCTION: one at a time, since `--all` calls an unreachable one up to date.
each_extension() {
  action=$1 retype='gh extension upgrade'
  shift
  for folder in "${XDG_DATA_HOME:-$HOME/.local/share}"/gh/extensions/gh-*; do
    name=${folder##*/gh-}
    # A link is a local extension, which has no source.
    if [ -L "$folder" ] || [ ! -d "$folder" ]; then continue
    elif ls "$folder"/.pin-* >/dev/null 2>&1 || grep -qs '^ispinned: true' "$folder/manifest.yml"; then
      warn "$name is pinned: to free it, type \`gh extension remove $name\` and install it again"
    else set -- "${@}" "$name"
    fi
  done
  try_each "$action" "${@}"
}
