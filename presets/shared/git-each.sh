# shellcheck shell=sh
#include git-name
#include git-unasked
#include warn
#include git-state
# git_each FUNCTION [ARG...]: runs `FUNCTION NAME ARG...` in those folders on stdin that are clones.
# One that fails or follows no branch is a warning. This fails if all that were tried did.
git_each() (
  action=$1 good='' bad=''; shift
  git_unasked
  while IFS= read -r clone; do
    [ -e "$clone/.git" ] || continue
    if why=$(cd "$clone" && git_unfollowed); then warn "$(git_name "$clone") is pinned, as $why: \`git switch\` to a branch in $clone"
    elif (cd "$clone" && "$action" "$(git_name "$clone")" "${@}") </dev/null; then good=1
    else bad=1; warn "$(git_name "$clone") failed: to see why, type \`git fetch\` in $clone"
    fi
  done
  [ "$good" ] || [ -z "$bad" ] || { echo "None of the clones could be fetched" >&2; exit 1; }
)
