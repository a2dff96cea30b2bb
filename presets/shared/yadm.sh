# shellcheck shell=sh
GIT_DIR=$(yadm introspect repo) && export GIT_DIR || exit
cd "$(git config core.worktree)" || exit
