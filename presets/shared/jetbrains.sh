# shellcheck shell=sh
#include warn
# jetbrains_update "LAUNCHER..." [PLUGIN...]: through the first of these launchers that is on PATH.
jetbrains_update() {
  for ide in $1; do ! command -v "$ide" >/dev/null || break; done
  shift
  out=$("$ide" update "${@}" 2>&1 </dev/null)
  code=$?
  printf '%s\n' "$out"
  case $out in
    *'Only one instance of '*) warn "$ide is running, so its plugins were not checked: close it and type \`$ide update\`"; return ;;
    *'Errors occurred during the update check'*) warn "a plugin repository could not be read: see \`parallel-updater logs $PU_ID\`" ;;
  esac
  [ $code = 0 ] || return $code
  staged=$(printf '%s\n' "$out" | sed -n 's/^\*\* Plugins to update: \[\(.*\)\]$/\1/p')
  if [ "$staged" ]; then warn "downloaded, and installed when you next start $ide: $staged"
  # With the marketplace out of reach, it says that all are up to date.
  else curl --silent --show-error --head --max-time 30 --output /dev/null https://plugins.jetbrains.com
  fi
}
