# shellcheck shell=sh
#include warn
#include git-state
# git_release NAME: for a clone whose installer leaves it detached. Prints the commit to go to, if that is
# ahead: the newest release when it is at one, else the default branch.
git_release() {
  git fetch --quiet --tags || { echo "$1: its remote could not be read" >&2; return 1; }
  new=origin/HEAD
  if git describe --tags --exact-match >/dev/null 2>&1; then new=$(git tag --list --sort=-v:refname 'v[0-9]*' | grep -v -e - | head -n 1); fi
  new=$(git rev-parse --verify "$new^{commit}") || return
  if why=$(git_blocked "$new"); then warn "$1 is left as it is, as $why"
  else git merge-base --is-ancestor "$new" HEAD || echo "$new"
  fi
}
