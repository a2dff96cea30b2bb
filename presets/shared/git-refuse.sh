# shellcheck shell=sh
#include warn
#include git-edited
# git_refuse TOOL -uno|-unormal: fails if a clone on stdin has local work, for a tool that cannot pass one over.
git_refuse() {
  ! git_edited "$2" | while IFS= read -r clone; do
    warn "$1 would discard local changes, so it was not run: see \`git status\` in $clone"
    echo "Local changes in $clone"
  done | grep . >&2
}
