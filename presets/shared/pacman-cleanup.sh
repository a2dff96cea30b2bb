# shellcheck shell=sh
orphans=$(pacman -Qdtq)
# shellcheck disable=SC2086
[ -z "$orphans" ] || $PU_SUDO pacman -Rs $PU_YES $orphans || exit
# -Sc would delete every older package, and those are the way back.
if command -v paccache >/dev/null; then $PU_SUDO paccache --remove --keep 2; fi
