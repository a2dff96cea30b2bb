# shellcheck shell=sh
#include warn
#include transcribe
#include apt-wait
# Without this mode a network failure passes for success.
transcribe $PU_SUDO apt-get update -o APT::Update::Error-Mode=any || {
  # Each file has a number, and the last word on it counts. One that came is enough to go on.
  printf '%s\n' "$said" | awk -F '[: ]' '/^(Hit|Get|Ign|Err):[0-9]/ { last[$2] = $1 }
    END { for (file in last) if (last[file] ~ /Hit|Get/) exit; exit 1 }' || exit 100
  printf '%s\n' "$said" | sed -n '/^E: Some index files/d; s/^E: //p' | while read -r error; do
    warn "$error; mend or remove it in apt's sources, and try \`${PU_SUDO:+sudo }apt update\`"
  done
}
