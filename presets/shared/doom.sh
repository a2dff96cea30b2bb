# shellcheck shell=sh
for doom in "${EMACSDIR-}" ~/.emacs.d "${XDG_CONFIG_HOME:-$HOME/.config}/emacs"; do [ ! -x "$doom/bin/doom" ] || break; done
cd "$doom" || exit
