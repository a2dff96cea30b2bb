# shellcheck shell=sh
#include warn
# warn_of_pins COMMAND...: in the environment whose `list` that is.
warn_of_pins() {
  pins=$("${@}" | sed -n 's/^.* packages in environment\( at\)\{0,1\}:\{0,1\} "\{0,1\}\([^"]*[^":]\).*/\2/p')/conda-meta/pinned
  [ ! -f "$pins" ] || sed -n 's/^ *\([^# ]\)/\1/p' "$pins" | while read -r pin; do warn "$pin is pinned: to lift that, edit $pins"; done
}
