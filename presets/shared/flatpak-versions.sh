# shellcheck shell=sh
# Many updates keep their version number, so the commit follows it.
flatpak_versions() {
  out=$(flatpak list "$1" --columns=application,branch,version,active) &&
    printf '%s\n' "$out" | awk -F '\t' 'NF { gsub(/ /, "-", $3); print $1 ($2 == "stable" ? "" : "//" $2), $3 "(" substr($4, 1, 7) ")" }'
}
