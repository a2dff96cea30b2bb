# shellcheck shell=sh
#include warn
# xbps_plan -un...: prints what an upgrade would do, and warns of what is held.
xbps_plan() {
  plan=$(xbps-install "${@}") || return
  printf '%s\n' "$plan" | while read -r package action _; do
    case $action in
      update) echo "${package%-*} -> ${package##*-}" ;;
      remove) echo "${package%-*} ${package##*-} -> removed" ;;
      hold) warn "${package%-*} is held; to let it upgrade, type \`sudo xbps-pkgdb -m unhold ${package%-*}\`" ;;
    esac
  done
}
