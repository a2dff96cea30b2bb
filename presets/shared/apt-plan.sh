# shellcheck shell=sh
#include warn
# Prints what `apt-get upgrade FLAG...` would upgrade, and warns of what it would leave.
apt_plan() {
  plan=$(LC_ALL=C apt-get --simulate upgrade -o APT::Get::Show-Versions=false "${@}") || return
  for name in $(printf '%s\n' "$plan" | awk '!/^ / { kept = /kept back:$/; next } kept'); do
    if [ -n "$(apt-mark showhold "$name")" ]; then
      warn "$name is held; to let it upgrade, type \`sudo apt-mark unhold $name\`"
    else
      warn "$name is kept back; to see what it would add or remove, type \`sudo apt full-upgrade\`"
    fi
  done
  printf '%s\n' "$plan" | sed -n 's/^Inst \([^ ]*\) \[\([^]]*\)] (\([^ ]*\).*/\1 \2 -> \3/p'
}
