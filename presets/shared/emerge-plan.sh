# shellcheck shell=sh
#include warn
# emerge_plan OPTION...: prints what it would merge or remove, and warns of the updates that it skips.
emerge_plan() {
  plan=$(emerge --pretend --color=n --ask=n "${@}" @world 2>&1) || { printf '%s\n' "$plan" >&2; return 1; }
  printf '%s\n' "$plan" | sed -n -E '/been skipped/,$s/^([a-z0-9-]+\/[^ :]+):[^ ]+$/\1/p' | while read -r name; do
    warn "$name is held by a conflict or an unmet need; to see which, type \`emerge --pretend --oneshot $name\`"
  done
  printf '%s\n' "$plan" | sed -n -E 's/^\[(ebuild|binary)[^]]*D[^]]*\] *([^ ]*).*/\2 (a downgrade)/p
    s/^\[(ebuild|binary)[^]]*\] *([^ ]*).*/\2/p
    s/^\[uninstall[^]]*\] *([^ ]*).*/\1 -> removed/p'
}
