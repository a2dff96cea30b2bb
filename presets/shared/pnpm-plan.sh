# shellcheck shell=sh disable=SC2034,SC2154
#include pnpm-installed
#include node-ranges
#include scratch
#include keeps-cooldown
cooling=
if keeps_cooldown pnpm 10.16 pnpm --version; then cooling=--config.minimum-release-age=$(((PU_COOLDOWN + 59) / 60)); fi
to_latest='pnpm add -g' retype='pnpm update -g'
# With its usual cache, pnpm answers from that when the registry is out of reach.
# 1 means both "there are updates" and "failed"; only the first comes with a list.
ask() {
  out=$(NO_COLOR=1 pnpm outdated --global --format list --config.cache-dir="$scratch" --config.fetch-retries=0 ${cooling:+"$cooling"} "${@}") ||
    case $out in *ERR_PNPM* | '') printf '%s\n' "$out" >&2; return 1 ;; esac
  printf '%s\n' "$out" | awk '$2 == "=>" { print name, $1, $3 } { name = $1 }'
}
table() {
  allowed=$(ask --compatible ${1:+"$1"}) && latest=$(ask ${1:+"$1"}) || return
  printf '%s\n' "$allowed" - "$latest" | awk '
    $0 == "-" { second = 1 } NF == 3 { has[$1] = $2; if (second) latest[$1] = $3; else allowed[$1] = $3 }
    END { for (name in has) print name, has[name], (name in allowed ? allowed[name] : has[name]), (name in latest ? latest[name] : has[name]) }' | sort
}
