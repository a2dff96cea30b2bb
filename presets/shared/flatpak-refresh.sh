# shellcheck shell=sh
#include flatpak-remotes
# `flatpak update` exits 0 when it cannot reach a remote.
flatpak_refresh() { flatpak_remotes "$1" flatpak_reaches; }
flatpak_reaches() { flatpak remote-ls "$scope" --updates "$1" >/dev/null; }
