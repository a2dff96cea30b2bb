# shellcheck shell=sh
#include warn
eopkg_pending() {
  out=$(LC_ALL=C eopkg list-upgrades --no-color) || return
  printf '%s\n' "$out" | awk '$2 == "-" { print $1 }'
  grep -s '^[^#]' /etc/eopkg/blacklist | while read -r name; do warn "$name is held by /etc/eopkg/blacklist"; done
}
