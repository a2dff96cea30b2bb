# shellcheck shell=sh
# is_launcher PROGRAM: the command line is a script. The editor's own binary, or an AppImage, opens a window.
is_launcher() {
  path=$(command -v "$1") || return 0
  [ "$(head -c 2 "$path")" = '#!' ] || { echo "$path is the editor itself, not its command-line launcher" >&2; return 1; }
}
