# shellcheck shell=sh
# `gem outdated` prints nothing and exits 0 when the source is out of reach.
# shellcheck disable=SC2120
pending() {
  out=$(gem update --explain "${@}") &&
    printf '%s\n' "$out" | sed -n '/^  /{ s/^ *//; s/-\([0-9][0-9]*\.\)/ -> \1/; p; }'
}
