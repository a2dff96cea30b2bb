# shellcheck shell=sh
#include warn
#include git-name
#include git-unasked
#include git-forward
#include git-state
# git_reached FOLDERS COMMAND...: runs a plugin manager, then asks its clones (a line each) whether they
# were fetched, since most exit 0 regardless. A fetch that fails leaves FETCH_HEAD empty.
# Returns 1 if none was, and 2 if the command failed for some other reason.
git_reached() (
  clones=$1; shift
  absent=$(printf '%s\n' "$clones" | while IFS= read -r clone; do
    if [ -d "$clone/.git" ]; then rm -f "$clone/.git/FETCH_HEAD"; else printf '%s\n' "$clone"; fi
  done)
  git_forward_only
  git_unasked
  "${@}" && code=0 || code=2
  printf '%s\n' "$clones" | {
    reached='' missed=''
    set --
    while IFS= read -r clone; do
      if [ ! -d "$clone/.git" ]; then continue
      elif [ -s "$clone/.git/FETCH_HEAD" ] || printf '%s\n' "$absent" | grep -qxF -e "$clone"; then reached=1
      elif [ -e "$clone/.git/FETCH_HEAD" ]; then missed=1 code=0; set -- "${@}" "$clone"
      elif ! (cd "$clone" && git_unfollowed >/dev/null); then missed=1
      fi
    done
    [ "$reached" ] || [ -z "$missed" ] || { echo "None of the clones could be fetched" >&2; exit 1; }
    for clone; do warn "$(git_name "$clone") could not be fetched: to see why, type \`git fetch\` in $clone"; done
    exit "$code"
  }
)
