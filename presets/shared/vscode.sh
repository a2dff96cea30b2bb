# shellcheck shell=sh
#include transcribe
# update_extensions PROGRAM [OPTION...], for VS Code and its forks. They may exit 0 when an extension fails.
update_extensions() {
  transcribe "${@}" --update-extensions || return
  ! printf '%s\n' "$said" | grep 'Error while updating extension' >&2
}
