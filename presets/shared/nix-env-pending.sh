# shellcheck shell=sh
#include warn-each
nix_env_pending() {
  out=$(nix-env --upgrade --dry-run 2>&1) || { printf '%s\n' "$out" >&2; return 1; }
  printf '%s\n' "$out" | sed -n "s/^upgrading '\(.*\)' to '\(.*\)'\$/\1 \2/p" | sed 's/-\([0-9]\)/ \1/' |
    awk '{ print $1, $2, "->", substr($3, length($1) + 2) }'
}
nix-env --query --xml --meta | awk -F '"' '/<item / { for (i = 1; i < NF; i++) if ($i == " name=") name = $(i + 1) }
  /name="keep".*value="true"/ { print name }' | warn_each "is kept: free it with \`nix-env --set-flag keep false\`"
