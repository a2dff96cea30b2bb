# shellcheck shell=sh
#include pacman-upgrade
# --noconfirm or an empty stdin would skip the review of PKGBUILDs, so --yes covers only the
# repositories, and the AUR waits for a terminal.
if [ -t 0 ] && [ -z "$PU_YES" ]; then
  program=$helper
elif [ $# = 0 ]; then
  program="$PU_SUDO pacman"
else
  program="$helper --repo"
fi
$program -Syu $PU_YES "$@" || { can_go_on && $program -Su $PU_YES "$@"; } || exit
if [ -t 0 ] && [ -n "$PU_YES" ]; then $helper -Sua "$@" || exit; fi
pacman_aftercare
left=$(pacman_list $helper -Qua) || warn "the AUR could not be asked; to try again, type \`$helper -Sua\`"
printf '%s\n' "$left" | while read -r name _; do
  [ -z "$name" ] || warn "$name, from the AUR, waits for your review; at a terminal, type \`$helper -Sua\`"
done
