# shellcheck shell=sh
# The lock is a file, so it outlives a power cut. One from before this boot is nobody's.
lock=$(pacman-conf DBPath)/db.lck
if [ -e "$lock" ] && [ "$(stat -c %Y "$lock")" -lt "$(awk '$1 == "btime" { print $2 }' /proc/stat)" ]; then
  $PU_SUDO rm "$lock"
fi
