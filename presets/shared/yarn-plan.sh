# shellcheck shell=sh disable=SC2034,SC2154
#include yarn-installed
#include node-ranges
#include scratch
to_latest='yarn global add' retype='yarn global upgrade'
table() {
  folder=$(yarn global dir) || return
  # Given a name, yarn still looks them all up, so it is shown a copy that has just the one.
  if [ "$1" ]; then
    cp "$folder/yarn.lock" "$scratch" &&
      node -p 'const [, file, name] = process.argv; JSON.stringify({ dependencies: { [name]: require(file).dependencies[name] } })' \
        "$folder/package.json" "$1" >"$scratch/package.json" || return
    folder=$scratch
  fi
  # 1 means both "there are updates" and "failed"; only the first comes with a table.
  out=$(FORCE_COLOR=0 yarn --cwd "$folder" outdated) || case $?:$out in 1:*Current*Wanted*) ;; *) return 1 ;; esac
  printf '%s\n' "$out" | awk '$5 == "dependencies" && $3 != "exotic" { print $1, $2, $3, $4 }'
}
