# shellcheck shell=sh
#include warn
#include git-state
# git_pending NAME: the `outdated` line of the clone in this folder, if a pull would move it.
# No ref moves, since that would defeat `git push --force-with-lease`.
git_pending() {
  branch=$(git symbolic-ref --short HEAD) && remote=$(git config "branch.$branch.remote") &&
    ref=$(git config "branch.$branch.merge") || return
  refs=$(git ls-remote -- "$remote" "$ref") || { echo "$1: its remote could not be read" >&2; return 1; }
  new=$(printf '%s\n' "$refs" | awk -v ref="$ref" '$2 == ref { print $1 }')
  [ "$new" ] || { warn "$1 follows a branch that is gone: \`${git_as:-git} switch\` to another in $PWD"; return; }
  git merge-base --is-ancestor "$new" HEAD 2>/dev/null && return
  git fetch --quiet --no-tags --no-recurse-submodules --refmap= -- "$remote" "$ref" || return
  if why=$(git_blocked "$new"); then warn "$1 cannot be pulled, as $why"
  else printf '%s %.7s -> %.7s\n' "$(printf %s "$1" | tr '[:space:]' _)" "$(git rev-parse HEAD)" "$new"
  fi
}
