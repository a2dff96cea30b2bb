# shellcheck shell=sh
# In a project it would list that project's versions.
installed() {
  out=$(cd / && volta list --format plain) && printf '%s\n' "$out" | sed -n 's/^package \(@\{0,1\}[^@ ]*\)@\([0-9][^ ]*\) .*/\1 \2/p'
}
