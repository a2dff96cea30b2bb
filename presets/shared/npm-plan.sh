# shellcheck shell=sh disable=SC2034,SC2154
#include each-of
#include is-newer
#include scratch
#include cutoff
[ -z "$cutoff" ] || export npm_config_before="$cutoff"
# With its usual cache, npm answers from that when the registry is out of reach.
ask() {
  npm outdated --global --parseable --cache "$scratch" --fetch-retries 0 --loglevel http ${1:+"$1"} >"$scratch/out" 2>"$scratch/log" ||
    [ -s "$scratch/out" ] || { grep -v '^npm http' "$scratch/log" >&2; return 1; }
  cat "$scratch/out" >>"$scratch/table"
  cat "$scratch/log" >>"$scratch/requests"
}
# Prints the upgrades to make, and warns of what is left.
plan() {
  # Links and aliases are left out: the registry's package of that name is another one.
  listing=$(npm ls --global --depth=0 --parseable --long) || [ "$listing" ] || return
  names=$(printf '%s\n' "$listing" | awk -F : 'NR > 1 && $2 !~ /@npm$/ && $3 !~ /^[\/]/ { sub(/@[^@]*$/, "", $2); print $2 }')
  ask '' || { [ "$names" ] && retype='npm view' && each_of "$names" ask; } || return
  for name in $names; do
    if sed 's/%2[fF]/\//' "$scratch/requests" | grep ' GET 40[34] ' | grep -qF "/$name "; then
      warn "$name is not on the registry: reinstall it from its source, or type \`npm uninstall -g $name\`"
    fi
    awk -F : -v name="$name@" 'index($3, name) == 1 && $2 != $3 { print substr($3, length(name) + 1), substr($2, length(name) + 1); exit }' "$scratch/table" |
      while read -r has offered; do
        if is_newer "$offered" "$has"; then echo "$name $has -> $offered"
        elif [ -z "$cutoff" ]; then warn "$name $has is ahead of the latest, $offered: to follow its tag, type \`npm install -g $name@TAG\`"
        fi
      done
  done
}
