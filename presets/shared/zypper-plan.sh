# shellcheck shell=sh
#include warn
# shellcheck disable=SC1091,SC2034
case $(. /etc/os-release; echo "$ID") in
  opensuse-tumbleweed* | opensuse-slowroll*) verb=dist-upgrade ;;
  *) verb=update ;;
esac
some_source_was_read() {
  printf '%s\n' "$out" | sed -n 's/.*Skipping repository &apos;\(.*\)&apos;.*/\1/p' | while read -r source; do
    warn "the repository $source cannot be read; to see why, type \`sudo zypper refresh\`"
  done
  [ "$(printf '%s\n' "$out" | grep -c 'Skipping repository')" -lt "$(zypper --xmlout repos --show-enabled-only | grep -c '^<repo ')" ]
}
# zypper_xml ARG...: prints "list name old new" for each package that it names.
zypper_xml() {
  out=$(LC_ALL=C zypper --non-interactive --no-refresh --xmlout "${@}") || { [ $? = 106 ] && some_source_was_read; } ||
    { printf '%s\n' "$out" | sed 's/<[^>]*>//g' >&2; return 1; }
  printf '%s\n' "$out" | awk -v RS='<' '
    function value(key) { return match($0, " " key "=\"[^\"]*") ? substr($0, RSTART + length(key) + 3, RLENGTH - length(key) - 3) : "-" }
    /^(to-[a-z-]*|update-list)>/ { list = $1 }
    /^(solvable|update) / && /(type|kind)="package"/ { print list, value("name"), value("edition-old"), value("edition") }'
}
# A dry run needs no root once --root is given.
zypper_plan() { zypper_xml --root /. $verb --dry-run --auto-agree-with-licenses; }
# warn_of_the_rest PLAN: of newer versions that are not in it.
warn_of_the_rest() {
  rest=$({ printf '%s\n' "$1"; zypper_xml list-updates --all; } | awk '/^to-/ { planned[$2] } /^update/ && !($2 in planned) { printf " %s", $2 }')
  [ -z "$rest" ] || warn "locked, another vendor's, or needing what cannot be had:$rest; to see which, type \`sudo zypper update NAME\`"
}
