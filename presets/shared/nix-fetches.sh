# shellcheck shell=sh
#include transcribe
# nix_fetches COMMAND...: fails too where Nix makes do with what it fetched before.
nix_fetches() {
  transcribe "${@}" && ! printf '%s\n' "$said" | grep -Eq 'using cached version|continuing with the most recent'
}
