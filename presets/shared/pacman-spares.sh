# shellcheck shell=sh
#include spared
# Runs beside -Syu, whose plan can be read from the moment that it logs the start of the upgrade
# until it logs the start of the transaction. pacman does not translate its log.
log=$(pacman-conf LogFile) && old=$(wc -c <"$log") && [ ! -e "$(pacman-conf DBPath)/db.lck" ] || exit
has_logged() { tail -c "+$((old + 1))" "$log" | grep -q "] $1"; }
until has_logged 'starting full system upgrade'; do sleep 0.1; done
export LC_ALL=C
targets=$(pacman -Sup --print-format %r/%n </dev/null) || exit
targets=$(printf '%s\n' "$targets" | grep '^[^ :][^ :]*$')
# shellcheck disable=SC2086
coming=$([ -z "$targets" ] || pacman -Si $targets) && installed=$(pacman -Qi) || exit
owners=$(pacman -Qo "${@}" 2>/dev/null)
if has_logged 'transaction started'; then exit; fi
# Prints each thing in the fields that match $1, after $2 and its package.
things() {
  awk -v fields="^($1) *:" -v word="$2" '
    $1 == "Name" { name = $3 }
    $0 ~ fields { sub(/^[^:]*:/, ""); for (i = 1; i <= NF; i++) { sub(/[<=>].*/, "", $i); if ($i != "None") print word, name, $i } }'
}
{
  printf 'path %s\n' "${@}"
  printf '%s\n' "$coming" | things 'Name|Replaces|Conflicts With' - | sed 's/.* /changes /'
  printf '%s\n' "$installed" | things 'Depends On' needs
  printf '%s\n' "$installed" | things 'Name|Provides' has
  printf '%s\n' "$owners" | sed -n -E 's/^(.*) is owned by ([^ ]*) .*/has \2 \1/p'
} | spared
