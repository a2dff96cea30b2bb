# shellcheck shell=sh
#include am-apps
#include warn
am_update() {
  am_folders "$1" | while IFS= read -r app; do
    [ ! -e "$app/AM-LOCK" ] || warn "${app##*/} is locked: to free it, type \`$1 unlock ${app##*/}\`"
  done
  # It always exits 0, and without --debug it hides what each app's updater says.
  LC_ALL=C "${@}" --debug
}
