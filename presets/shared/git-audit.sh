# shellcheck shell=sh
#include git-reached
# git_left_behind: warns of those clones on stdin that were fetched and not moved. Fails if there is none.
git_left_behind() (
  none=1
  while IFS= read -r clone; do
    [ -s "$clone/.git/FETCH_HEAD" ] || continue
    cd "$clone" || exit
    git_unfollowed >/dev/null || git merge-base --is-ancestor '@{upstream}' HEAD && continue
    why=$(git_blocked '@{upstream}') || why="its manager passed it over: see \`parallel-updater logs $PU_ID\`"
    warn "$(git_name "$clone") was not updated, as $why"
    none=0
  done
  exit $none
)
# git_audit FOLDERS COMMAND...: git_reached, for a manager that keeps its clones on branches.
git_audit() {
  git_reached "${@}"
  set -- $? "$1"
  [ "$1" != 1 ] && { printf '%s\n' "$2" | git_left_behind || [ "$1" = 0 ]; }
}
