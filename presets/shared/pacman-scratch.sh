# shellcheck shell=sh
# shellcheck disable=SC2154
#include warn
# Fetches the databases into $db, a scratch folder: to refresh the real ones without upgrading
# would set up a partial upgrade. If one cannot be fetched, pacman may leave it and those listed
# after it as they were. That is safe unless they are the distribution's own.
fetch_scratch() {
  real=$(pacman-conf DBPath) && ln -s "$real/local" "$db" && pacman-conf | sed '/^DownloadUser/d' >"$db/conf" || return
  cp -Rp "$real/sync" "$db" 2>/dev/null
  stale=
  said=$(LC_ALL=C fakeroot pacman -Sy --config "$db/conf" --dbpath "$db" --logfile /dev/null 2>&1 </dev/null) && return
  printf '%s\n' "$said" >&2
  fresh=
  for source in $(pacman-conf --repo-list); do
    case $stale$said in " "* | *"file '$source.db'"*) stale="$stale $source" ;; *) fresh=1 ;; esac
  done
  [ -n "$fresh" ] && [ -n "$stale" ] && ! echo "$stale" | grep -Eq ' (core|extra|multilib|system|world|galaxy|lib32|alarm|cachyos)( |-|$)' || return
  warn "not refreshed, since the first cannot be read:$stale; mend or remove it in /etc/pacman.conf"
}
