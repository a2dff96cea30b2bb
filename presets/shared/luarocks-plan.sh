# shellcheck shell=sh disable=SC2034,SC2154
#include warn
#include scratch
# A server out of reach is only a warning to luarocks, and may not even be asked while its cache is young.
export XDG_CACHE_HOME="$scratch"
plan() (
  rocks=$(luarocks config --local rocks_dir) && out=$(luarocks list --local --outdated --porcelain 2>"$scratch/log") || exit
  if grep 'Failed searching manifest' "$scratch/log" >"$scratch/down"; then
    luarocks search --all --porcelain 2>/dev/null | grep -qv 'provided by VM' || { cat "$scratch/down" >&2; exit 1; }
    sed 's/^Warning: //; s/ - .*//' "$scratch/down" | while read -r line; do warn "$line: see \`luarocks config rocks_servers\`"; done
  fi
  printf '%s\n' "$out" | while read -r name has offered _; do
    # What is offered is the main manifest's rock of that name, which may be someone else's.
    owner=$(cat "$rocks/$name/$has/rock_namespace" 2>/dev/null)
    if [ "$owner" ]; then warn "$name is from $owner, and is left: type \`luarocks install --local $owner/$name\`"
    elif [ "$name" ]; then echo "$name $has -> $offered"
    fi
  done
)
