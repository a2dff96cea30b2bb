# shellcheck shell=sh
# git_version NAME: the `versions` line of the clone in this folder.
git_version() {
  commit=$(git rev-parse --verify HEAD) || return
  # Not --short, whose length grows with the repository.
  printf '%s %.7s\n' "$(printf %s "$1" | tr '[:space:]' _)" "$commit"
}
