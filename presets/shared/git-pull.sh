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
# git_submodules BEFORE: moves the submodules that are where commit BEFORE had them, and gets new ones.
git_submodules() (
  [ -f .gitmodules ] || exit 0
  git -c core.quotePath=false ls-files --stage | grep ^160000 | {
    failed=0
    while read -r _ wanted _ path; do
      had=$([ -z "$1" ] || git rev-parse --verify --quiet "$1:$path") at=
      if [ -e "$path/.git" ]; then at=$(git --git-dir="$path/.git" rev-parse HEAD)
      elif [ "$had" ]; then continue
      fi
      if [ "$at" != "$wanted" ] && { [ "$at" != "$had" ] || ! git submodule update --init -- "$path"; }; then
        if [ "$at" = "$had" ] && { [ -z "$at" ] || ! git --git-dir="$path/.git" cat-file -e "$wanted"; }; then failed=1
        else warn "submodule $path is left as it was: see \`${git_as:-git} status\`, then \`${git_as:-git} submodule update\`, in $PWD"
        fi
      elif [ -e "$path/.git" ]; then
        (unset GIT_DIR GIT_WORK_TREE git_as; cd "$path" && git_submodules "$at") || failed=1
      fi
    done
    exit $failed
  }
)
