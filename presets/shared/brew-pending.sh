# shellcheck shell=sh
#include warn-each
# brew_pending --formula|--cask
brew_pending() {
  out=$(HOMEBREW_NO_AUTO_UPDATE=1 brew outdated "$1" --verbose) || return
  printf '%s\n' "$out" | awk '/pinned at/ { print $1 }' | warn_each "is pinned: free it with \`brew unpin\`"
  printf '%s\n' "$out" | awk 'NF && !/pinned at/ { gsub(/[()]/, ""); sub(/ (<|!=) /, " -> "); print }'
}
