# shellcheck shell=sh disable=SC2034
#include zsh-ask
# Its cache leaves it unloaded until it is first called.
# shellcheck disable=SC2016
clones=$(zsh_ask 'antigen version >/dev/null && for url in ${(f)"$(-antigen-get-cloned-bundles)"}; do print -r -- "$(-antigen-get-clone-dir $url)"; done') || exit
