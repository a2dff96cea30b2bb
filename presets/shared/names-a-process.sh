# shellcheck shell=sh
# Whether one of these files holds the pid of a living process.
names_a_process() {
  for file; do
    pid=$(cat "$file" 2>/dev/null) && [ -e "/proc/${pid:-none}/stat" ] && return
  done
}
