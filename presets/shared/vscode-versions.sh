# shellcheck shell=sh
extension_versions() {
  out=$("$1" --list-extensions --show-versions) && printf '%s\n' "$out" | sed -n 's/^\([^ ]*\)@/\1 /p'
}
