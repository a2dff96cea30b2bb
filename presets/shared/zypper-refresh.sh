# shellcheck shell=sh
#include warn
#include zypper-wait
$PU_SUDO zypper $PU_YES refresh || {
  # It exits 4 whether one source failed or all did.
  failure=$?
  [ $failure = 4 ] || exit $failure
  dead='' alive=''
  for source in $(zypper --xmlout repos --show-enabled-only | sed -n 's/^<repo alias="\([^"]*\)".*/\1/p' | tr ' ' /); do
    if $PU_SUDO zypper --non-interactive refresh "$(echo "$source" | tr / ' ')"; then alive=1; else dead="$dead $source"; fi
  done
  [ -n "$alive" ] || exit 4
  for source in $dead; do warn "the repository $source cannot be read; to see why, type \`sudo zypper refresh\`"; done
}
