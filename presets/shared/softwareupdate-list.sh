# shellcheck shell=sh
#include warn
# Prints the labels of what can be installed now. What needs a restart, as every release of macOS
# does, would stop at "Downloaded" without one, or cut the other updates short.
installable() {
  # Offline, it says neither of these and may still exit 0.
  out=$(softwareupdate --list 2>&1) && case $out in *'* Label:'* | *'No new software'*) ;; *) false ;; esac || { printf '%s\n' "$out" >&2; return 1; }
  printf '%s\n' "$out" | sed -n '/^ *\* Label: /{ s///; N; s/\n.*Action: .*/ (restart)/; s/\n.*//; p; }' | while IFS= read -r label; do
    case $label in
      *' (restart)') warn "${label% *} needs a restart; when you are ready, type \`sudo softwareupdate --install --restart '${label% *}'\`" ;;
      *) printf '%s\n' "$label" ;;
    esac
  done
}
