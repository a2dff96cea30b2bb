# shellcheck shell=sh
# pamac exits 100 if it lists something. What no repository has is from the AUR.
aur_pending() {
  out=$(pamac checkupdates --quiet --aur) || [ $? = 100 ] || return
  { pacman -Qmq; printf '%s\n' "$out"; } | awk 'NF == 1 { foreign[$1] } $3 == "->" && $1 in foreign { print $1, $2, $3, $4 }'
}
