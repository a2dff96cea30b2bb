# shellcheck shell=sh
#include warn
#include wait-while
#include git-forward
#include git-state
# git_pull NAME [OPTION...]: fast-forwards the clone in this folder. Local work in the way is a warning.
# $git_as is what stands for `git` in this clone, if anything does.
git_pull() (
  name=$1; shift
  branch=$(git symbolic-ref --short HEAD) && before=$(git rev-parse HEAD) || exit
  lock=$(git rev-parse --git-path index.lock) fetched=$(git rev-parse --git-path FETCH_HEAD)
  wait_while "another git to let go of $lock" test -e "$lock" || exit
  git_forward_only
  git_setting "branch.$branch.mergeOptions" --no-overwrite-ignore
  # Worktrees share their refs, so one's fetch can lose a race with another's.
  for try in first last; do
    rm -f "$fetched"
    ${git_as:-git} pull --ff-only --no-recurse-submodules --no-stat "${@}" && break
    # Git's exit codes do not tell the causes apart. FETCH_HEAD is empty if the remote was not reached.
    new=$(awk -F '\t' '$2 == "" { print $1; exit }' "$fetched" 2>/dev/null)
    [ -e "$fetched" ] || new=HEAD
    if [ "$new" ] && why=$(git_blocked "$new"); then warn "$name was not pulled, as $why"; exit; fi
    [ -s "$fetched" ] && [ $try = first ] || exit
    [ "$new" ] || { warn "$name follows a branch that is gone: \`${git_as:-git} switch\` to another in $PWD"; exit; }
  done
  git --no-pager log --oneline "$before..HEAD" --
  git_submodules "$before"
)
# git_submodules BEFORE: brings the submodules to where HEAD has them, and gets those that commit BEFORE lacked.
git_submodules() {
  [ -f .gitmodules ] || return 0
  git -c core.quotePath=false ls-files --stage | grep ^160000 | {
    failed=0
    while read -r _ commit _ folder; do git_submodule "$folder" "$commit" "$1" || failed=1; done
    exit $failed
  }
}
git_submodule() (
  path=$1 wanted=$2 had=$([ -z "$3" ] || git rev-parse --verify --quiet "$3:$1") at=
  inside() { git --git-dir="$path/.git" "${@}"; }
  # It is where an earlier commit had it, and the person has not taken it back there.
  lags() {
    [ "$at" = "$had" ] ||
      { git log -1 --format=%h --find-object="$at" -- "$path" | grep -q . && ! inside reflog --format=%H | grep -qx "$wanted"; }
  }
  if [ ! -e "$path/.git" ]; then
    # Without --init, one that the person has left out stays out.
    if [ "$had" ]; then git submodule update -- "$path"; else git submodule update --init -- "$path"; fi || exit
  elif at=$(inside rev-parse HEAD) && [ "$at" != "$wanted" ] && ! { lags && git submodule update -- "$path"; }; then
    ! lags || inside cat-file -e "$wanted" || exit
    warn "submodule $path has local work, and is left as it was: see \`${git_as:-git} status\` in $PWD"
    exit
  fi
  unset GIT_DIR GIT_WORK_TREE git_as
  [ ! -e "$path/.git" ] || { cd "$path" && git_submodules "$at"; }
)
