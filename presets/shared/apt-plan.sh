# shellcheck shell=sh
#include warn
# apt_plan VERB FLAG...: prints what apt-get would upgrade or remove, and warns of what it would leave.
apt_plan() {
  plan=$(LC_ALL=C apt-get --simulate -o APT::Get::Show-Versions=false "${@}") || return
  for name in $(printf '%s\n' "$plan" | awk '!/^ / { kept = /kept back:$/; next } kept'); do
    if [ -n "$(apt-mark showhold "$name")" ]; then
      warn "$name is held; to let it upgrade, type \`${PU_SUDO:+sudo }apt-mark unhold $name\`"
    else
      warn "$name is kept back; to see what it would add or remove, type \`${PU_SUDO:+sudo }apt full-upgrade\`"
    fi
  done
  printf '%s\n' "$plan" | sed -n 's/^Inst \([^ ]*\) \[\([^]]*\)] (\([^ ]*\).*/\1 \2 -> \3/p
    s/^Remv \([^ ]*\) \[\([^]]*\)].*/\1 \2 -> removed/p'
}
