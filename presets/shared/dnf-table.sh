# shellcheck shell=sh
#include warn
# Reads the table of check-update. An indented row is a package that the one above it replaces.
dnf_table() {
  awk 'NF == 3 && $1 ~ /\./ && $2 ~ /-/ {
    name = $1; sub(/\.[^.]*$/, "", name)
    if (/^ /) line = name == above ? "" : name " " $2 " -> replaced by " above
    else line = (above = name) " -> " $2
    if (line != "" && !seen[line]++) print line
  }'
}
# dnf_check DNF...: exits 100 if it lists something.
dnf_check() { "${@}" --quiet '--setopt=*.skip_if_unavailable=True' check-update || [ $? = 100 ]; }
dnf_check_unhidden() { dnf_check "${@}" '--setopt=disable_excludes=all,*' --disableplugin=versionlock; }
dnf_left() { warn "$1 is excluded, locked or needs what cannot be had; to see which, type \`sudo dnf upgrade --best $1\`"; }
