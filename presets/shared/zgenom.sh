# shellcheck shell=sh disable=SC2034
#include zsh-ask
# shellcheck disable=SC2016
clones=$(zsh_ask 'print -rl -- ${ZGEN_SOURCE:?} ${ZGEN_DIR:?}/**/.git(/N:h)') || exit
