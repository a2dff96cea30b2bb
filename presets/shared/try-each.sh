# shellcheck shell=sh
#include warn
# try_each COMMAND ITEM...: goes on past an item that fails, and fails only if all do.
# The warning advises `$retype ITEM` if that is set, as a probe has no log.
try_each() {
  each_command=$1 each_status=$(($# > 1))
  shift
  for each_item; do
    if "$each_command" "$each_item"; then
      each_status=0
    else
      each_advice=${retype:+$retype $each_item}
      warn "$each_item failed: to see why, type \`${each_advice:-parallel-updater logs $PU_ID}\`"
    fi
  done
  return "$each_status"
}
