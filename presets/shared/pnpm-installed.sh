# shellcheck shell=sh
installed() {
  out=$(pnpm list --global --depth=0 --parseable --long) &&
    printf '%s\n' "$out" | sed -n 's/ npm:.*@/@/; 2,$s/^[^:]*:\(@\{0,1\}[^@]*\)@\([^:]*\).*/\1 \2/p'
}
