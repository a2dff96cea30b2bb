# shellcheck shell=sh
# Runs a command that asks nothing, in English, and leaves what it printed in $said too.
# A pipeline would give it another parent, and doas would ask again.
transcribe() {
  copy=$(mktemp -d) && mkfifo "$copy/pipe" || return
  tee "$copy/text" <"$copy/pipe" &
  LC_ALL=C "${@}" >"$copy/pipe" 2>&1
  ended=$?
  wait $!
  # shellcheck disable=SC2034
  said=$(cat "$copy/text")
  rm -r "$copy"
  return $ended
}
