# shellcheck shell=sh
#include warn
#include is-newer
# keeps_cooldown TOOL SINCE COMMAND...: whether there is a cooldown, and the version that COMMAND prints can keep it.
keeps_cooldown() {
  [ "$PU_COOLDOWN" ] || return
  needed="$1 $2" since=$2
  shift 2
  is_newer "$since" "$("${@}" | sed -n '1s/^[^0-9]*\([0-9.]*\).*/\1/p')" || return 0
  warn "\`cooldown\` is not kept: needs $needed"
  return 1
}
