# shellcheck shell=sh
# git_edited -uno|-unormal: prints those clones on stdin that hold local edits or commits, which some
# managers would discard. With -unormal new files count too, except those that Vim and zsh generate.
git_edited() {
  while IFS= read -r clone; do
    [ -e "$clone/.git" ] || continue
    # Commits that a forced push has orphaned are not the person's, hence the reflog.
    if git -C "$clone" --no-optional-locks status --porcelain "$1" -- . ':!doc/tags*' ':!*.zwc' | grep -q . ||
      { git -C "$clone" reflog --format=%gs | grep -qE '^(commit|cherry-pick|revert|am)' &&
        git -C "$clone" rev-list -1 HEAD --not --remotes --tags | grep -q .; }; then
      printf '%s\n' "$clone"
    fi
  done
}
