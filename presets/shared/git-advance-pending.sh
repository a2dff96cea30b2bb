# shellcheck shell=sh
#include git-pending
#include git-release
git_advance_pending() {
  if git symbolic-ref --quiet HEAD >/dev/null; then git_pending "$1"
  else new=$(git_release "$1") && { [ -z "$new" ] || printf '%s %.7s -> %.7s\n' "$1" "$(git rev-parse HEAD)" "$new"; }
  fi
}
