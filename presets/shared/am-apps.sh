# shellcheck shell=sh
# am_folders am|appman: where that keeps its apps. AM looks after AppMan's too.
am_folders() {
  [ "$1" = appman ] || printf '%s\n' /opt/*
  read -r apps 2>/dev/null <"${XDG_CONFIG_HOME:-$HOME/.config}/appman/appman-config" || return 0
  case $apps in /*) ;; *) apps=$HOME/$apps ;; esac
  printf '%s\n' "$apps"/*
}
