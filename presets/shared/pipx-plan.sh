# shellcheck shell=sh disable=SC2034,SC2154
#include each-of
#include keeps-cooldown
#include cutoff
# Not --cooldown, which pipx records with each program.
[ -z "$cutoff" ] || export PIP_UPLOADED_PRIOR_TO="$cutoff" UV_EXCLUDE_NEWER="$cutoff"
# A line for each package from an index: environment, name, version, pinned, backend, pip's index options.
# pipx exits 1 if one environment is broken, and still lists the others.
packages=$(pipx list --json | python3 -c '
import json, re, sys
for venv, it in json.load(sys.stdin)["venvs"].items():
    it = it["metadata"]
    for package in [it["main_package"], *it["injected_packages"].values()]:
        if not re.search("[/@]", package["package_or_url"] or "/"):
            options = re.findall(r"(?<!\S)(?:--pre|--no-index|(?:-i|-f|--(?:extra-)?index-url|--find-links|--trusted-host)[= ]\S+)(?!\S)", " ".join(package["pip_args"]))
            print(venv, package["package"], package["package_version"], bool(package.get("pinned")), it.get("backend", "pip"), *options)
') || exit
# With the index out of reach, pipx and `pip list --outdated` both find all up to date.
# shellcheck disable=SC2086
latest() {
  if [ "$backend" = uv ]; then
    out=$(pipx runpip "$venv" list --outdated --no-cache $options) &&
      printf '%s\n' "$out" | awk -v name="$name" 'BEGIN { name = tolower(name); gsub(/[_.]/, "-", name) } $1 == name { print $3 }'
  else
    keeps_cooldown pip 26.0 pipx runpip "$venv" --version
    out=$(pipx runpip "$venv" index versions --retries 1 "$name" $options) &&
      printf '%s\n' "$out" | sed -n '1s/.*(\(.*\))$/\1/p'
  fi
}
check() {
  printf '%s\n' "$packages" | while read -r venv name has pinned backend options; do
    [ "$venv" = "$1" ] || continue
    offered=$(latest </dev/null) || exit
    [ "$name" = "$venv" ] || name=$venv/$name
    if ! is_newer "$offered" "$has"; then :
    elif [ "$pinned" = True ]; then warn "$name is pinned at $has: for $offered, type \`pipx unpin $venv\`"
    else echo "$name $has -> $offered"
    fi
  done
}
retype='pipx upgrade'
plan() { each_of "$(printf '%s\n' "$packages" | cut -d ' ' -f 1 | uniq)" check; }
