# shellcheck shell=sh
#include am-apps
# An app's version is the address that it came from.
am_versions() {
  am_folders "$1" | while IFS= read -r app; do
    if [ -e "$app/AM-updater" ] && read -r address 2>/dev/null <"$app/version"; then
      number=$(echo "${address#*://*/}" | grep -Eo '[0-9]+(\.[0-9]+)+' | head -n 1)
      echo "${app##*/} ${number:-${address##*/}}"
    fi
  done
}
