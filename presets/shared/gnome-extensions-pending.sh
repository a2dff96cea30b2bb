# shellcheck shell=sh
#include gnome-extensions
# The question that GNOME Shell asks too; it keeps both the answer and any failure to itself.
gnome_pending() {
  shell=$(gnome-shell --version) && unchecked=$(gsettings get org.gnome.shell disable-extension-version-validation) || return
  installed=$(gnome_versions | awk '{ printf "%s\"%s\":{\"version\":%s}", (NR > 1 ? "," : ""), $1, $2 }')
  answer=$(curl --fail --silent --show-error --header 'Content-Type: application/json' --data "{$installed}" \
    "https://extensions.gnome.org/update-info/?shell_version=${shell##* }&disable_version_validation=$unchecked") || return
  case $answer in '{'*) ;; *) echo "extensions.gnome.org gave no answer in JSON" >&2; return 1 ;; esac
  printf '%s\n' "$answer" | tr ',' '\n' | awk -F '"' '$4 == "upgrade" { print $2 } $4 == "downgrade" { print $2, "(downgrade)" }'
}
