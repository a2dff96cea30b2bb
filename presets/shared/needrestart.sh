# shellcheck shell=sh
#include warn
#include may-run
#include transcribe
warn_of_old_services() {
  (PATH=$PATH:/usr/sbin && command -v needrestart >/dev/null) && may_run needrestart || return 0
  transcribe $PU_SUDO needrestart -b -l
  services=$(printf '%s\n' "$said" | awk '$1 == "NEEDRESTART-SVC:" { printf " %s", $2 }')
  [ -z "$services" ] || warn "services still run old code:$services; to restart them, type \`sudo needrestart\`"
}
