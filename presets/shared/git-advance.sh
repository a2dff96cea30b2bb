# shellcheck shell=sh
#include git-pull
#include git-release
# git_advance NAME: git_pull, or on to the newest release if the clone is detached.
git_advance() {
  if git symbolic-ref --quiet HEAD >/dev/null; then git_pull "$1"
  else new=$(git_release "$1") && { [ -z "$new" ] || git merge --ff-only --no-autostash --no-overwrite-ignore --no-stat "$new"; }
  fi
}
