# shellcheck shell=sh
#include git-name
#include git-version
# git_versions: the `versions` lines of those folders on stdin that are clones.
git_versions() {
  while IFS= read -r clone; do
    [ ! -e "$clone/.git" ] || (cd "$clone" && git_version "$(git_name "$clone")") || :
  done
}
