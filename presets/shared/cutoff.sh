# shellcheck shell=sh disable=SC2034
# $cutoff: the time after which a release is too young, or empty with no cooldown.
cutoff=${PU_COOLDOWN:+$(($(date +%s) - PU_COOLDOWN))}
[ -z "$cutoff" ] || cutoff=$(date -u -d "@$cutoff" +%FT%TZ 2>/dev/null || date -u -r "$cutoff" +%FT%TZ) || exit
