# shellcheck shell=sh
# shellcheck disable=SC2154
#include warn
# dnf_fetch DNF...: dnf passes over a source that is out of reach, or else stops at it. So if one
# fails, each is tried by itself.
dnf_fetch() {
  "${@}" makecache --refresh '--setopt=*.skip_if_unavailable=False' && return
  dead='' alive=''
  for source in $($dnf --quiet repolist | awk 'NR > 1 { print $1 }'); do
    if "${@}" makecache --refresh '--setopt=*.skip_if_unavailable=False' "--repo=$source"; then alive=1; else dead="$dead $source"; fi
  done
  [ -n "$alive" ] || return
  for source in $dead; do
    warn "the repository $source cannot be read; to see why, type \`sudo $dnf makecache --refresh --repo=$source\`"
  done
}
