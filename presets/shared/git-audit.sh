# shellcheck shell=sh
#include warn
#include git-state
# git_audit FOLDERS COMMAND...: runs a plugin manager, then asks the clones (a line each) how it went,
# since most exit 0 regardless. A fetch that does not reach its remote leaves FETCH_HEAD empty.
git_audit() (
  clones=$1; shift
  printf '%s\n' "$clones" | while IFS= read -r clone; do [ ! -d "$clone/.git" ] || rm -f "$clone/.git/FETCH_HEAD"; done
  GIT_TERMINAL_PROMPT=0 "${@}"
  code=$?
  printf '%s\n' "$clones" | {
    reached='' missed=''
    while IFS= read -r clone; do
      [ -d "$clone/.git" ] || continue
      cd "$clone" || exit
      name=${clone##*/}
      if [ -s .git/FETCH_HEAD ]; then
        reached=1
        git_unfollowed >/dev/null || git merge-base --is-ancestor '@{upstream}' HEAD && continue
        why=$(git_blocked '@{upstream}') || why="its manager passed it over: see \`parallel-updater logs $PU_ID\`"
        warn "$name was not updated, as $why"
        code=0
      elif [ -e .git/FETCH_HEAD ]; then
        warn "$name could not be fetched: to see why, type \`git fetch\` in $clone"
        missed=1 code=0
      elif ! git_unfollowed >/dev/null; then missed=1
      fi
    done
    [ "$reached" ] || [ -z "$missed" ] || { echo "No plugin could be fetched" >&2; exit 1; }
    exit $code
  }
)
