# shellcheck shell=sh
# Which folder tpm uses depends on where tmux.conf is, and tpm itself may be in another.
plugins=$(
  for folder in "${TMUX_PLUGIN_MANAGER_PATH:-/dev/null}" "${XDG_CONFIG_HOME:-$HOME/.config}/tmux/plugins" ~/.tmux/plugins; do
    cd -P "$folder" 2>/dev/null && printf '%s\n' "$PWD"/*
  done | sort -u
)
[ "$plugins" ] || { echo "There is no folder of tmux plugins" >&2; exit 1; }
