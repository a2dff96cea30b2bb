# shellcheck shell=sh
#include try-each
# flatpak_remotes --user|--system FUNCTION: tries each remote that something came from.
flatpak_remotes() {
  scope=$1 retype="flatpak remote-ls $1"
  origins=$(flatpak list "$scope" --all --columns=origin) &&
    remotes=$(flatpak remotes "$scope" --show-disabled --columns=name,url) || return
  # What came from a single file has a remote with no address.
  bundles=$(printf '%s\n' "$remotes" | awk '$2 !~ /:/ { print $1 }')
  # shellcheck disable=SC2046
  try_each "$2" $(printf '%s\n' "$origins" | sort -u | grep -vxF "$bundles")
}
