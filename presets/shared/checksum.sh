# shellcheck shell=sh
# checksum NAME: a `versions` line for what has no version, from its content on stdin.
checksum() { printf '%s %08x\n' "$1" "$(cksum | cut -d ' ' -f 1)"; }
