# shellcheck shell=sh
#include flatpak-remotes
flatpak_pending() { masks=$(flatpak mask "$1") && flatpak_remotes "$1" flatpak_offers; }
flatpak_offers() (
  # Without --all it hides what is at the end of its life.
  refs=$(flatpak remote-ls "$scope" --updates --all --columns=ref "$1") || exit
  set -f
  for ref in $refs; do
    case $ref in runtime/*.Locale/* | runtime/*.Debug/* | runtime/*.Sources/*) continue ;; esac
    for mask in $masks; do
      glob=$(echo "$mask" | sed -E 's,^(app|runtime)/,,; s,//,/*/,')
      # shellcheck disable=SC2254
      case ${ref#*/} in $glob | $glob/*)
        warn "$ref is masked: to free it, type \`flatpak mask $scope --remove '$mask'\`"
        continue 2
      esac
    done
    echo "$ref"
  done
)
