# shellcheck shell=sh
port_pending() {
  out=$(port -q outdated) &&
  printf '%s\n' "$out" | awk '$3 == "<" { print $1, $2, "->", $4 }'
}
