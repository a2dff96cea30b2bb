# shellcheck shell=sh
command -v gearlever >/dev/null || gearlever() { flatpak run it.mijorus.gearlever "${@}"; }
