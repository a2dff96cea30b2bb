# shellcheck shell=sh
#include warn
# emerge_plan OPTION...: prints what it would merge or remove, and warns of the updates that it skips.
emerge_plan() {
  plan=$(emerge --pretend --color=n --ask=n "${@}" @world 2>&1) || { printf '%s\n' "$plan" >&2; return 1; }
  printf '%s\n' "$plan" | sed -n -E '/been skipped/,$s/^([a-z0-9-]+\/[^ :]+):[^ ]+$/\1/p' | while read -r name; do
    warn "$name is held by a conflict or an unmet need; to see which, type \`emerge --pretend --oneshot $name\`"
  done
  printf '%s\n' "$plan" | awk '/^\[(ebuild|binary|uninstall)/ {
    kind = substr($0, 1, index($0, "]")); $0 = substr($0, length(kind) + 1)
    sub(/:.*/, "", $1)
    if (!match($1, /-[0-9][^-]*(-r[0-9]+)?(-[0-9]+)?$/)) next
    name = substr($1, 1, RSTART - 1); version = substr($1, RSTART + 1)
    from = $2 ~ /^\[/ ? " " substr($2, 2) : ""; sub(/[]:,].*/, "", from)
    if (kind ~ /uninstall/) print name, version, "-> removed"
    else print name from, "->", version (kind ~ /D/ ? " (downgrade)" : kind ~ /N/ ? " (new)" : "")
  }'
}
