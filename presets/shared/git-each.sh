# shellcheck shell=sh
#include warn
#include git-state
# git_each FUNCTION [ARG...]: runs `FUNCTION NAME ARG...` in those folders on stdin that are clones.
# One that fails or follows no branch is a warning. This fails if all that were tried did.
git_each() (
  action=$1 good='' bad=''; shift
  # GitHub asks for a password when a repository is gone.
  export GIT_TERMINAL_PROMPT=0
  while IFS= read -r clone; do
    [ -e "$clone/.git" ] || continue
    if why=$(cd "$clone" && git_unfollowed); then warn "${clone##*/} is pinned, as $why: \`git switch\` to a branch in $clone"
    elif (cd "$clone" && "$action" "${clone##*/}" "${@}") </dev/null; then good=1
    else bad=1; warn "${clone##*/} failed: to see why, type \`git fetch\` in $clone"
    fi
  done
  [ "$good" ] || [ -z "$bad" ]
)
