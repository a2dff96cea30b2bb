# shellcheck shell=sh
export ZSH="${ZSH:-$HOME/.oh-my-zsh}"
cd "$ZSH" || exit
custom_clones() { printf '%s\n' "${ZSH_CUSTOM:-$ZSH/custom}"/plugins/* "${ZSH_CUSTOM:-$ZSH/custom}"/themes/*; }
