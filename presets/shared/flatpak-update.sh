# shellcheck shell=sh
#include flatpak-pending
#include is-locked
#include wait-while
#include warn-each
# flatpak_update --user|--system COMMAND...
flatpak_update() {
  scope=$1
  shift
  folder=${FLATPAK_USER_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/flatpak}
  [ "$scope" = --user ] || folder=${FLATPAK_SYSTEM_DIR:-/var/lib/flatpak}
  wait_while "another flatpak" is_locked "$folder/lock" || return
  # Unless it is given names, it also uninstalls runtimes that are at the end of their life.
  refs=$(flatpak list "$scope" --all --columns=ref) || return
  # shellcheck disable=SC2086
  "${@}" $refs || return
  flatpak_pending "$scope" | warn_each "is left: to see why, type \`flatpak update $scope\`"
  flatpak list "$scope" --app --columns=application,options | awk '/eol=/ { print $1 }' |
    warn_each "gets no more updates: \`flatpak info\` says why"
}
