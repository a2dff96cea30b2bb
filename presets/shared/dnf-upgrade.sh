# shellcheck shell=sh
#include transcribe
#include new-configs
#include dnf-table
#include dnf-wait
# These let it go on past a source that is down, and past a package whose needs cannot be met.
$PU_SUDO $dnf upgrade '--setopt=*.skip_if_unavailable=True' --setopt=best=False --setopt=allow_downgrade=False $PU_YES "$@" || exit
dnf_check_unhidden transcribe $PU_SUDO $dnf --cacheonly
printf '%s\n' "$said" | dnf_table | while read -r name _; do dnf_left "$name"; done
warn_of_new_configs '*.rpmnew' "merge it into yours"
# A plugin, which may be absent.
transcribe $PU_SUDO $dnf --quiet --cacheonly needs-restarting --services >/dev/null
services=$(printf '%s\n' "$said" | awk 'NF == 1 && /\.service$/ { printf " %s", $1 }')
[ -z "$services" ] || warn "services still run old code; to restart them, type \`sudo systemctl restart$services\`"
