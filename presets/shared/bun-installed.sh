# shellcheck shell=sh
installed() {
  out=$(NO_COLOR=1 bun pm ls --global) && printf '%s\n' "$out" | sed -n '2,$s/^[^ ]* \(@\{0,1\}[^@]*\)@\(.*\)$/\1 \2/p'
}
