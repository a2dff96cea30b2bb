# shellcheck shell=sh
installed() {
  out=$(dotnet tool list --global) && printf '%s\n' "$out" | awk 'rows && NF > 2 { print $1, $2 } /^---/ { rows = 1 }'
}
