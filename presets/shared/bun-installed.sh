# shellcheck shell=sh
installed() {
  out=$(NO_COLOR=1 bun pm ls --global 2>&1) || case $out in *[Ll]ockfile\ not\ found* | *missing\ lockfile*) return 0 ;; *) echo "$out" >&2; return 1 ;; esac
  printf '%s\n' "$out" | sed -n '2,$s/^[^ ]* \(@\{0,1\}[^@]*\)@\(.*\)$/\1 \2/p'
}
