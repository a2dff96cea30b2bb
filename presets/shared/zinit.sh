# shellcheck shell=sh disable=SC2034
#include zsh-ask
# shellcheck disable=SC2016
folders=$(zsh_ask 'print -rl -- ${ZINIT[SNIPPETS_DIR]:?} $ZINIT[BIN_DIR] $ZINIT[PLUGINS_DIR]/*(N-/)') || exit
# shellcheck disable=SC2034
snippets=$(printf '%s\n' "$folders" | head -n 1) clones=$(printf '%s\n' "$folders" | sed 1d)
