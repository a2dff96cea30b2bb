# shellcheck shell=sh disable=SC2034
#include zsh-ask
# Some setups load it only when their list of plugins has changed.
# shellcheck disable=SC2016
load='(( $+functions[antidote] )) || source ${ZDOTDIR:-~}/.antidote/antidote.zsh'
clones=$(zsh_ask "$load; antidote list --dirs && print -r -- \${ZDOTDIR:-~}/.antidote") || exit
