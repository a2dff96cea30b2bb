# shellcheck shell=sh disable=SC2034,SC1090
# As rcm does: .rcrc is shell, and its folders are words.
clones=$(
  [ ! -r "${RCRC:=$HOME/.rcrc}" ] || . "$RCRC" >&2
  for folder in ${DOTFILES_DIRS:-$HOME/.dotfiles}; do eval "printf '%s\\n' $folder"; done
)
