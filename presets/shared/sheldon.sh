# shellcheck shell=sh disable=SC2034
data=${SHELDON_DATA_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/sheldon}
clones=$(find "$data/repos" -name .git -prune 2>/dev/null | sed 's|/\.git$||')
