# shellcheck shell=sh
#include wait-while
wait_while "another pacman (if none is running, remove its db.lck)" test -e "$(pacman-conf DBPath)/db.lck" || exit
