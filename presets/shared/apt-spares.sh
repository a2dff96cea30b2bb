# shellcheck shell=sh
#include spared
# shellcheck disable=SC2154
plan=$(LC_ALL=C apt-get --simulate upgrade "$how") &&
packages=$(dpkg-query --show --showformat='${db:Status-Abbrev};${Package};${Pre-Depends},${Depends};${Provides}\n') || exit
if printf '%s\n' "$packages" | grep -qv '^.[inc] '; then exit; fi
{
  printf 'path %s\n' "${@}"
  printf '%s\n' "$plan" | sed -n -E 's/^(Inst|Remv|Purg) ([^ :]*).*/changes \2/p'
  printf '%s\n' "$packages" | sed 's/([^)]*)//g; s/:[a-z0-9]*//g; s/[,|]/ /g' | awk -F ';' '
    { for (i = split($3, list, " "); i; i--) print "needs", $2, list[i]; provides[$2] = provides[$2] " " $2 " " $4 }
    END { for (name in provides) for (i = split(provides[name], list, " "); i; i--) print "has", name, list[i] }'
  LC_ALL=C dpkg-query --search "${@}" 2>/dev/null | sed -n -E 's/^([^ :,]+)(:[a-z0-9]+)?: /has \1 /p'
} | spared
