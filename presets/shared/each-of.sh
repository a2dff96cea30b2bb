# shellcheck shell=sh
#include warn
# each_of ITEMS COMMAND...: runs `COMMAND... $item` for each word of ITEMS, and fails only if all fail.
# The warning advises `$retype $item` if that is set, as a probe has no log.
each_of() {
  items=$1 worked='' failed=''
  shift
  for item in $items; do
    if "${@}" "$item"; then worked=1; else failed="$failed $item"; fi
  done
  [ "$worked" ] || [ -z "$failed" ] || { echo "Failed:$failed" >&2; return 1; }
  for item in $failed; do
    advice=${retype:+$retype $item}
    warn "$item failed: to see why, type \`${advice:-parallel-updater logs $PU_ID}\`"
  done
}
