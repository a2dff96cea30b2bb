# shellcheck shell=sh
#include warn
#include git-state
source=$(chezmoi git -- rev-parse --show-toplevel) && cd "$source" || exit
if why=$(git_unfollowed); then warn "the dotfiles cannot be pulled, as $why: see \`git status\` in $PWD"; exit; fi
