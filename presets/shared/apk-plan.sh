# shellcheck shell=sh
#include warn
# Prints what an upgrade would do, and warns of newer versions that it would leave.
apk_plan() {
  plan=$(apk upgrade --simulate --no-self-upgrade --force-missing-repositories 2>&1) && newer=$(apk list --upgradable 2>/dev/null) ||
    { printf '%s\n' "$plan" >&2; return 1; }
  # A missing index is only a warning to apk.
  case $plan in *WARNING:*) [ -n "$newer" ] || { printf '%s\n' "$plan" >&2; return 1; } ;; esac
  printf '%s\n' "$plan" | sed -n 's/^WARNING: //p' | while read -r line; do warn "$line; try \`sudo apk update\`"; done
  for name in $(printf '%s\n' "$newer" | sed -n 's/^\([^ ]*\)-[^- ]*-r[0-9]* .*upgradable from.*/\1/p'); do
    case $plan in *"ing $name"[\ @]*) ;; *) warn "$name is pinned, or held by what needs it; see /etc/apk/world" ;; esac
  done
  printf '%s\n' "$plan" | sed -n -E 's/^\([ 0-9/]*\) (Up|Down)grading ([^ ]*) \((.*)\)$/\2 \3/p; s/^\([ 0-9/]*\) Purging ([^ ]*) \((.*)\)$/\1 \2 -> removed/p'
}
