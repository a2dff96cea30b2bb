# shellcheck shell=sh
# wait_while WHAT COMMAND...: waits, for up to five minutes, as long as the command succeeds.
wait_while() {
  awaited=$1 waited=0
  shift
  while "${@}"; do
    [ "$waited" != 0 ] || echo "Waiting for $awaited"
    [ "$waited" != 300 ] || { echo "Gave up waiting for $awaited after 5 minutes" >&2; return 1; }
    sleep 1
    waited=$((waited + 1))
  done
}
