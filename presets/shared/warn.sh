# shellcheck shell=sh
warn() { printf '%s\n' "$*" >>"${PU_WARNINGS:-/dev/stderr}"; }
