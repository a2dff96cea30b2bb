# shellcheck shell=sh
#include dnf-fetch
#include dnf-table
dnf_fetch $dnf --quiet --assumeno >&2 && offered=$(dnf_check $dnf) && all=$(dnf_check_unhidden $dnf) || exit
offered=$(printf '%s\n' "$offered" | dnf_table)
printf '%s\n' "$all" | dnf_table | while read -r name _; do
  printf '%s\n' "$offered" | cut -d ' ' -f 1 | grep -qxF "$name" || dnf_left "$name"
done
printf '%s\n' "$offered"
