# shellcheck shell=sh
# These two succeed, and say why, if the clone in this folder cannot be pulled.
git_unfollowed() {
  if [ -z "$(git remote)" ]; then echo "it has no remote"
  elif ! git symbolic-ref --quiet HEAD >/dev/null; then echo "its HEAD is detached"
  elif ! git rev-parse --verify --quiet '@{upstream}' >/dev/null 2>&1; then echo "its branch has no upstream"
  else return 1
  fi
}
# git_blocked COMMIT: by local work, on the way to COMMIT.
git_blocked() {
  if [ -n "$(git ls-files --unmerged)" ] || git rev-parse --verify --quiet MERGE_HEAD >/dev/null ||
    git rev-parse --verify --quiet CHERRY_PICK_HEAD >/dev/null; then
    echo "a merge is unfinished: see \`${git_as:-git} status\` in $PWD"
  elif git merge-base --is-ancestor "$1" HEAD; then return 1
  elif ! git merge-base --is-ancestor HEAD "$1"; then
    echo "it has commits that its upstream lacks: type \`${git_as:-git} pull --rebase\` in $PWD"
  elif git_in_the_way "$1"; then
    echo "local changes would be overwritten: commit, stash or move them in $PWD"
  else return 1
  fi
}
git_in_the_way() (
  # A trial checkout on a copy of the index sees all but ignored files, even edits that `status` is told to hide.
  # Git goes by the index's time to tell which files to read again.
  index=$(mktemp) && cp -p "$(git rev-parse --git-path index)" "$index" || exit
  trap 'rm -f "$index"' EXIT
  GIT_INDEX_FILE=$index git update-index -q --refresh
  GIT_INDEX_FILE=$index git read-tree -n -m -u --no-recurse-submodules HEAD "$1" 2>/dev/null || exit 0
  git diff --quiet --no-renames --diff-filter=A HEAD "$1" -- && exit 1
  git diff -z --name-only --no-renames --diff-filter=A HEAD "$1" -- |
    xargs -0 git --literal-pathspecs ls-files --others --ignored --exclude-standard -- | grep -q .
)
